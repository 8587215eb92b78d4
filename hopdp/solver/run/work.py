"""How much branching a proof has needed."""

import math
from typing import NamedTuple

from hopdp.support.numeric import Number


class Work(NamedTuple):
    subproblems: int = 0
    root_bound: Number = math.inf
    """The bound before the first split; inf if there was none."""

    def then(self, later: "Work") -> "Work":
        """With another search on the same problem."""
        root_bound = later.root_bound if later.subproblems else self.root_bound
        return Work(self.subproblems + later.subproblems, root_bound)


NO_WORK = Work()
ONE_PASS = Work(subproblems=1)
