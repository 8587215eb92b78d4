"""The inequalities that a step may use. Each is derived here, so none is taken on the proof's word.

Each function takes a cut's reward times its coefficients, rounded up, off the columns' values. It
returns the least that the coefficients of a tree add up to.
"""

from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from hopdp.proof.fields import LARGEST, Field, require
from hopdp.proof.prices import Prices

Array = NDArray[Any]

MOST_WEIGHT = 8191
OUTSIDE = 1 << 62


class Arcs(Protocol):
    """Those of a part: see `Columns`."""

    prices: Prices
    size: int
    levels: int
    source: int
    weights: Array
    start: Array
    end: Array

    @property
    def tail(self) -> Array: ...

    @property
    def head(self) -> Array: ...


def subtract(cut: Field, arcs: Arcs, value: Array) -> int:
    """Returns what the cut adds to the bound."""
    reward, kind = cut["reward"].integer(0, LARGEST), _rounding
    if cut["rule"] or cut["reach"]:
        kind = _rule if cut["rule"] else _reach
    return reward * kind(cut, arcs, value, reward)


def _rounding(cut: Field, arcs: Arcs, value: Array, reward: int) -> int:
    inside = np.zeros(arcs.size + 1, np.int64)
    inside[[node.integer(0, arcs.size - 1) for node in cut["nodes"].items()]] = 1
    modulus = cut["modulus"].integer(2, MOST_WEIGHT)
    times = cut["times"].integer(1, modulus)
    residue = int(inside[:-1] @ arcs.weights) * times % modulus
    require(residue, f"{cut} is no cut: the weight of its nodes leaves no residue")
    own = np.array([[0], [1], [-1]]) * np.arange(value.shape[1]) * times % modulus
    rounded = np.maximum(-reward * own // residue, -reward * (modulus - own) // (modulus - residue))
    sign = inside[arcs.head] - inside[arcs.start // arcs.levels]
    value[sign != 0] += rounded[sign[sign != 0]]
    return 1


def _reach(cut: Field, arcs: Arcs, value: Array, reward: int) -> int:
    threshold, weight = np.full(arcs.source + 1, OUTSIDE), np.arange(value.shape[1])
    for pair in cut["thresholds"].items():
        place, least = pair.items(2)
        threshold[place.integer(0, arcs.source - 1)] = least.integer(0, LARGEST)
    node = cut["reach"].integer(0, arcs.size - 1)
    threshold[node * arcs.levels : (node + 1) * arcs.levels] = 0
    own = np.flatnonzero(threshold[arcs.end] < threshold[arcs.start])
    least = threshold[arcs.end[own]] + arcs.weights[arcs.head[own]]
    value[own] -= reward * (
        (least[:, None] <= weight) & (weight < threshold[arcs.start[own], None])
    )
    return 1


def _rule(cut: Field, arcs: Arcs, value: Array, reward: int) -> int:
    names, rules, tail, head = arcs.prices.names, arcs.prices.model.rules, arcs.tail, arcs.head
    kind, (a, b) = cut["rule"].of_type("text", str), cut["at"].integers(2, 0, arcs.size)
    edge = ((tail == a) & (head == b)) | ((tail == b) & (head == a))
    lacking = f"{cut} rests on a rule that the instance does not have"
    if kind == "required":
        require({names[a], names[b]} in [set(ways[0]) for ways in rules.required], lacking)
        value[edge] -= reward
        return 1
    if kind == "crossing":
        placed = rules.plane.number if rules.plane else {}
        require(names[a] in placed and names[b] in placed, lacking)
        node = cut["value"].integer(0, arcs.size - 1)
        edge[head == node] |= arcs.prices.crossing(a, b, tail[head == node], node)
        value[edge] += reward
        return -1
    require(kind in ("children", "heavy child"), f"{cut['rule']} is no kind of rule")
    require(names[a] in rules.children, lacking)
    most = min(rules.children[names[a]], arcs.size)
    if kind == "children":
        value[tail == a] += reward
        return -most
    require(a < arcs.size and most, f"{cut} is about the source or a leaf")
    load = cut["value"].integer(int(arcs.weights[a]) + 1, LARGEST)
    value[head == a, load:] += reward
    value[tail == a, -((arcs.weights[a] - load) // most) :] -= reward
    return 0
