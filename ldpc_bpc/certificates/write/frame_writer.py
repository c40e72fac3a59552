"""Writes the certificate of decoded frames."""

import os
from typing import Any

from ldpc_bpc.certificates.format import HEADER, MAGIC, VERSION
from ldpc_bpc.certificates.write.chunk_file import DEFAULT_LIMIT, ChunkFile
from ldpc_bpc.core.arrays import BitArray
from ldpc_bpc.core.codes.code import fingerprint
from ldpc_bpc.core.errors import InputError
from ldpc_bpc.core.outputs import check_output
from ldpc_bpc.core.problem.problem import Problem
from ldpc_bpc.core.problem.proof import Proof
from ldpc_bpc.core.problem.status import Status
from ldpc_bpc.formats.matrices import as_code


class CertificateWriter(ChunkFile):
    """A certificate file, to pass to `Decoder.decode`. Use it in a `with` block.

    The file takes its place at the block's end. One that is there is replaced only with `force`, and never after an
    error. Once the proofs fill `limit` bytes, decoding goes on, a frame gets the best weaker proof that fits, and
    leaving the block raises StorageError.
    """

    def __init__(
        self, path: str | os.PathLike[str], code: Any, limit: int = DEFAULT_LIMIT, *, force: bool = False
    ) -> None:
        check_output(path, force, [code])
        self.code = as_code(code)
        super().__init__(path, limit, force)
        self._add_header(HEADER.pack(MAGIC, VERSION, fingerprint(self.code)))

    def __repr__(self) -> str:
        return f"CertificateWriter({self.path!r}, {self.code!r}, frames={self._frames})"

    def _new_proof(self) -> Proof:
        if self._file.closed:
            raise InputError(f"{self.path} is closed: take the results of `decode_batch` inside its `with` block")
        return Proof(self.limit - self._size)

    def _write(self, problem: Problem, word: BitArray | None, objective: float, status: Status, proof: Proof) -> None:
        if proof.fault:
            status = "failed" if word is None else "feasible"
            self._weakness = self._weakness or f"{proof.fault} at frame {self._frames + 1}, which has a weaker proof"
        try:
            self._add_frame(problem, word, objective, status, proof)
            self._whole_size = self._size
        finally:
            proof.close()
