"""The paper's methods, in its order.

    emd.py                      The Exact Model, its baseline
    master.py                   The integer programming master, with a column for each local codeword
    alg1_2_local_codewords.py   Algorithms 1 and 2: a check's cheapest local codeword, at the root and below it
    alg3_pricer.py              Column generation, and Algorithm 3: pricing at a Farkas ray
    alg4_branch_and_price.py    Algorithm 4: branching on f, and the whole search
    alg5_random_sum.py          Algorithm 5: Random Sum
    alg6_odd_sets.py            Algorithm 6: odd-set cuts
    alg7_gallager.py            Algorithm 7: Gallager A
    methods.py                  `bp`, `bprs` and `bpc`, put together from these

`program.py`, `scip.py` and `scip_options.py` hold a frame and a solver for all of them, and `model_files.py` writes the
two models for other solvers. `pricings/` is ours: only `methods.py` uses it.
"""
