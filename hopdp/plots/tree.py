"""A tree: on the instance's coordinates if it has them, else by depth. Width shows flow."""

import cmath
import math
from collections.abc import Hashable
from typing import Any

from hopdp.plots.canvas import ACCENT, FAINT, INK, LITERAL, axes, set_title
from hopdp.problem import Instance, Solution
from hopdp.support.layout import printable

Places = dict[Hashable, tuple[float, float]]

CROWD = 30
"""From this many nodes on, labels on a map stand beside their nodes."""
THRONG = 300
"""Beyond this many, only the nodes with a demand have labels, and only if they are fewer."""


def plot_tree(solution: Solution, instance: Instance | None = None, ax: Any = None) -> Any:
    names = [solution.source, *(arc.head for arc in solution.arcs)]
    given = {
        n.id: (n.position[0], n.position[1])
        for n in (instance.nodes if instance else ())
        if n.position
    }
    on_map = all(name in given for name in names)
    if on_map and instance and instance.geographic:
        given = _in_metres(given, given[solution.source])
    places = given if on_map else _by_depth(solution)
    if on_map:
        ax = axes(ax, *[min(11, 4.6 + 0.6 * math.sqrt(len(places)))] * 2)
        ax.set_aspect("equal", adjustable="datalim")
        ax.set_axis_off()
    else:
        depth, rows = (max(place[i] for place in places.values()) for i in (0, 1))
        ax = axes(ax, min(20, max(6, 1.1 * depth + 1)), min(30, max(3.5, 0.21 * rows + 1.6)))
        ax.set(xticks=range(0, int(depth) + 1, 1 + int(depth) // 25), yticks=[], xlabel="depth")
        ax.spines["left"].set_visible(False)
        ax.invert_yaxis()

    heaviest = max((arc.flow for arc in solution.arcs), default=0) or 1
    _draw_arcs(
        ax,
        solution,
        places,
        heaviest,
        [size.name for size in instance.catalogue] if instance else [],
    )
    if on_map and instance and instance.geographic:
        _draw_scale(ax, places)
    if len(places) > THRONG:
        spots = zip(*places.values(), strict=True)
        ax.plot(*spots, ".", color=FAINT, markersize=1, zorder=0)
        needed = {node.id for node in instance.nodes if not node.optional} if instance else set()
        named = needed if len(needed) <= THRONG else set()
        places = {
            name: place
            for name, place in places.items()
            if name in named or name == solution.source
        }
    crowded, in_tree = len(places) >= CROWD, set(names)
    offsets = _clear_of_each_other(places) if crowded and on_map else {}
    for name, place in places.items():
        colour = ACCENT if name == solution.source else INK if name in in_tree else FAINT
        box = {"boxstyle": "round,pad=0.22", "facecolor": "white", "edgecolor": colour}
        ax.plot(*place, "s" if name == solution.source else "o", color=colour, markersize=4)
        ax.annotate(
            printable(name),
            place,
            offsets.get(name, (0, 0)),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=7.5 if crowded else 9,
            fontweight="bold" if name == solution.source else "normal",
            color="black" if offsets and colour == INK else colour,
            bbox=None if offsets else box,
            **LITERAL,
        )
    if solution.arcs:
        note = f"width shows flow, up to {heaviest:.6g}"
        ax.text(
            1, 0, note, transform=ax.transAxes, ha="right", va="bottom", fontsize=8, color="grey"
        )
    ax.margins(0.08, 0.08 if on_map else 0.04)
    cost = None if solution.cost is None else f"cost {solution.cost:.10g}"
    set_title(
        ax, solution.instance, solution.hops and f"H = {solution.hops}", solution.status, cost
    )
    return ax


def _draw_arcs(
    ax: Any, solution: Solution, places: Places, heaviest: float, sizes: list[str]
) -> None:
    """One colour for each size that is used, in the catalogue's order."""
    own = [each.get("size") for each in solution.details] or [None] * len(solution.arcs)
    order = [name for name in sizes if name in own]
    shown: dict[object, Any] = dict.fromkeys(order)
    for arc, size in zip(solution.arcs, own, strict=True):
        (line,) = ax.plot(
            *zip(places[arc.tail], places[arc.head], strict=True),
            color=f"C{order.index(str(size))}" if size in shown else INK,
            alpha=0.85 if size in shown else 0.6,
            linewidth=0.8 + 6 * arc.flow / heaviest,
            zorder=1,
            solid_capstyle="round",
        )
        shown.update({size: line} if size in shown else {})
    if shown:
        legend = ax.legend(shown.values(), ["-"] * len(shown), title="size", frameon=False)
        for text, size in zip(legend.get_texts(), shown, strict=True):
            text.set(text=printable(size), **LITERAL)  # set here, since a leading _ would hide it


def _in_metres(places: Places, centre: tuple[float, float]) -> Places:
    """East and north of the centre, at each place's true distance and bearing from it."""
    from geographiclib.geodesic import Geodesic

    ways = {
        name: Geodesic.WGS84.Inverse(centre[1], centre[0], lat, lon)
        for name, (lon, lat) in places.items()
    }
    spots = {name: cmath.rect(way["s12"], math.radians(way["azi1"])) for name, way in ways.items()}
    return {name: (spot.imag, spot.real) for name, spot in spots.items()}


def _draw_scale(ax: Any, places: Places) -> None:
    xs, ys = zip(*places.values(), strict=True)
    span = max(max(xs) - min(xs), max(ys) - min(ys), 10)
    length, left, low = 10 ** math.floor(math.log10(span / 2)), min(xs), min(ys) - span / 20
    ax.plot([left, left + length], [low, low], color="grey", linewidth=1.5)
    label = f"{length / 1000:g} km" if length >= 1000 else f"{length} m"
    ax.annotate(
        label,
        (left + length, low),
        (4, 0),
        textcoords="offset points",
        va="center",
        fontsize=8,
        color="grey",
    )


def _clear_of_each_other(places: Places) -> Places:
    """For each label in turn, the offset in points that is farthest from all nodes and labels."""
    span = max(max(axis) - min(axis) for axis in zip(*places.values(), strict=True)) or 1
    spots = {name: complex(*place) * 600 / span for name, place in places.items()}
    around = [cmath.rect(8.5, math.pi / 4 * step) for step in (2, 1, 3, 0, 4, 6, 5, 7)]
    labels: list[complex] = []
    offsets = {}
    for name, spot in spots.items():
        taken = [other for key, other in spots.items() if key != name] + labels
        best = max(around, key=lambda o: min([25, *(abs(spot + o - t) for t in taken)]))
        labels.append(spot + best)
        offsets[name] = (best.real, best.imag)
    return offsets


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
