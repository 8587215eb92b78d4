"""Make a certificate for a proven answer. The search judges each of its steps by the checker's own
rules, so whatever it writes down holds."""

from hopdp.solver.certifying.parts import NoProof
from hopdp.solver.certifying.search import certificate_for

__all__ = ["NoProof", "certificate_for"]
