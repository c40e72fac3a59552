from ldpc_bpc.cli import main

main()
