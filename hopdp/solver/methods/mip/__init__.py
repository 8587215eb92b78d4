"""The `mip` method: the literature's models, solved or exported through HiGHS."""

from hopdp.solver.methods.mip.method import Mip

METHOD = Mip
