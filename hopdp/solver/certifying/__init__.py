"""Make a certificate for a proven answer. The search judges each of its steps by the checker's own
rules, so whatever it writes down holds."""

from hopdp.solver.certifying.search import NoProof, certificate_for

__all__ = ["NoProof", "certificate_for"]
