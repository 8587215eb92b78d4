"""A tree: on the instance's coordinates if it has them, else by depth. Width shows flow."""

import math
from collections.abc import Hashable
from typing import Any

from hopdp.instance import Instance
from hopdp.layout import printable
from hopdp.plots.canvas import ACCENT, FAINT, INK, LITERAL, axes, set_title
from hopdp.solution import Solution

Places = dict[Hashable, tuple[float, float]]


def plot_tree(solution: Solution, instance: Instance | None = None, ax: Any = None) -> Any:
    names = [solution.source, *(arc.head for arc in solution.arcs)]
    given = {
        n.id: (n.position[0], n.position[1])
        for n in (instance.nodes if instance else ())
        if n.position
    }
    on_map = all(name in given for name in names)
    places = given if on_map else _by_depth(solution)
    if on_map:
        ax = axes(ax, *[min(11, 4.6 + 0.6 * math.sqrt(len(places)))] * 2)
        ax.set_aspect("equal", adjustable="datalim")
        ax.set_axis_off()
    else:
        depth, rows = (max(place[i] for place in places.values()) for i in (0, 1))
        ax = axes(ax, max(6, 1.1 * depth + 1), max(3.5, 0.21 * rows + 1.6))
        ax.set(xticks=range(int(depth) + 1), yticks=[], xlabel="depth")
        ax.spines["left"].set_visible(False)
        ax.invert_yaxis()

    heaviest = max((arc.flow for arc in solution.arcs), default=0) or 1
    for arc in solution.arcs:
        xs, ys = zip(places[arc.tail], places[arc.head], strict=True)
        ax.plot(
            xs,
            ys,
            color=INK,
            alpha=0.6,
            linewidth=0.8 + 6 * arc.flow / heaviest,
            zorder=1,
            solid_capstyle="round",
        )
    size, in_tree = 9 if len(places) < 30 else 7, set(names)
    for name, (x, y) in places.items():
        colour = ACCENT if name == solution.source else INK if name in in_tree else FAINT
        box = {"boxstyle": "round,pad=0.22", "facecolor": "white", "edgecolor": colour}
        ax.plot(x, y)
        ax.text(
            x,
            y,
            printable(name),
            ha="center",
            va="center",
            fontsize=size,
            color=colour,
            bbox=box,
            fontweight="bold" if name == solution.source else "normal",
            **LITERAL,
        )
    ax.margins(0.08, 0.08 if on_map else 0.04)
    cost = None if solution.cost is None else f"cost {solution.cost:.10g}"
    set_title(
        ax, solution.instance, solution.hops and f"H = {solution.hops}", solution.status, cost
    )
    return ax


def _by_depth(solution: Solution) -> Places:
    """Each leaf has a row of its own, and a parent lies midway between its children."""
    tails = {arc.tail for arc in solution.arcs}
    leaves = [arc.head for arc in solution.arcs if arc.head not in tails]
    rows: dict[Hashable, list[float]] = {leaf: [row] for row, leaf in enumerate(leaves)}
    places: Places = {}
    for arc in reversed(solution.arcs):
        places[arc.head] = (arc.depth, (min(rows[arc.head]) + max(rows[arc.head])) / 2)
        rows.setdefault(arc.tail, []).append(places[arc.head][1])
    top = rows.get(solution.source, [0])
    return places | {solution.source: (0, (min(top) + max(top)) / 2)}
