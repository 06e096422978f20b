"""Proofs as JSON files, and problems as `checker` takes them. See docs/proof-format.md."""

from prr_port.proofs.document import read_proof, write_proof

__all__ = ["read_proof", "write_proof"]
