"""The rule by which a column or an edge attribute becomes the weight `c`."""

import re
from collections.abc import Collection

from hopdp.support.errors import InputError

WEIGHTS = ("cost", "weight", "distance", "length")
LIKE_A_WEIGHT = re.compile(r"([a-z]+_)?(costs?|weights?|distance|dist|length|len)(_[a-z]+)?|w|k?m")


def weight_names(names: Collection[str], used: Collection[str]) -> dict[str, list[str]]:
    """The attributes that each name supplies, given the names that the costs use.

    A lone weight is `c`. It also keeps its own name, except that `cost` does so only if a formula
    uses it, since elsewhere that word means an arc's own formula.
    """
    supplied = {name: [name] for name in names}
    weights = [name for name in WEIGHTS if name in names]
    if not weights and "c" in used:
        weights = [name for name in names if LIKE_A_WEIGHT.fullmatch(name)]
    if "c" not in names and len(weights) == 1:
        supplied[weights[0]] = ["c", *(w for w in weights if w != "cost" or w in used)]
    elif "c" not in names and weights and "c" in used:
        raise InputError(
            f"any of {', '.join(weights)} could be the weight c; "
            f"name one in the cost, as in --cost {weights[0]}"
        )
    return supplied
