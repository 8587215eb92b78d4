"""A tree: on the instance's coordinates if it has them, else by depth."""

import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np

from hopdp.oracle.verification import Report
from hopdp.plots.canvas import ACCENT, FAINT, INK, LITERAL, axes, set_title
from hopdp.plots.places import Places, Sheet, by_depth, clear_of_each_other
from hopdp.problem import Instance, Solution, TreeArc
from hopdp.problem.catalogue import Size, size_for
from hopdp.support.extras import require
from hopdp.support.layout import printable
from hopdp.support.numeric import exact

CROWD = 30
"""From this many nodes on, labels on a map stand beside their nodes."""
THRONG = 300
"""Beyond this many, only the nodes with a demand have labels, and only if they are few."""
FEW_ON_A_MAP = 40
STREET = "#c8cdd2"
_BREAK = [(math.nan, math.nan)]

Line = Callable[[Hashable, Hashable], Any]


def plot_tree(solution: Solution | Report, instance: Instance | None = None, ax: Any = None) -> Any:
    """A solution; or the report of `verify`, with the arcs that are at fault marked."""
    arcs, sheet = solution.arcs, instance and Sheet(instance)
    sources = (
        solution.sources
        if isinstance(solution, Solution)
        else instance.sources
        if instance
        else [*{a.tail: 0 for a in arcs if a.depth == 1}]
    )
    in_tree = {*sources, *(arc.head for arc in arcs)}
    if sheet and sheet.places.keys() >= in_tree:
        places, line = sheet.places, sheet.line
        needed = {node.id for node in instance.nodes if not node.optional} if instance else set()
        frame = np.array([places[name] for name in (needed | in_tree) & places.keys()])
        width, (across, up) = min(11, 4.6 + 0.6 * math.sqrt(len(places))), np.ptp(frame, axis=0)
        ax = axes(ax, width, width * min(1.2, max(0.5, 0.1 + 0.85 * up / (across or 1))))
        ax.set_aspect("equal", adjustable="datalim")
        ax.set_axis_off()
    else:
        places, sheet = by_depth(sources, arcs), None
        ax, line = _depth_axes(ax, places), lambda *ends: [places[end] for end in ends]

    is_map = bool(sheet and instance and any("service" in a.attributes for a in instance.arcs[:1]))
    thronged = is_map or len(places) > THRONG
    weight = 0.7 if thronged else 1
    key = _draw_arcs(ax, arcs, line, _sizes(solution, instance), weight)
    if sheet and instance and thronged and len(instance.arcs) < 3 * len(places):
        streets = (a for a in instance.arcs if not a.attributes.get("service"))
        drawn = [line(a.tail, a.head) for a in streets if places.keys() >= {a.tail, a.head}]
        key += _add_lines(ax, drawn, color=STREET, linewidth=0.9, zorder=0, label="not used")
        ax.dataLim.update_from_data_xy(frame, ignore=True)  # roads out of town may run off the page
    if isinstance(solution, Report):
        drawn = [line(*ends) for ends in solution.faulty_arcs if places.keys() >= set(ends)]
        key += _add_lines(ax, drawn, color=ACCENT, linewidth=2.5, dashes=(2, 1), label="at fault")
    if sheet and sheet.to_scale:
        _draw_scale(ax, frame)
    shown = places
    consumers = {
        n.id: places[n.id]
        for n in (instance.nodes if instance else ())
        if not n.optional and n.id in places
    }
    out = (
        [place for name, place in consumers.items() if name not in in_tree]
        if solution.cost is not None
        else []
    )
    key += _add_dots(
        ax, out, marker="x", color=ACCENT, markersize=4 if thronged else 15, label="left out"
    )
    if thronged:
        _add_dots(
            ax,
            [consumers[n] for n in consumers.keys() & in_tree],
            marker=".",
            color="#333333",
            markersize=3.5,
        )
        shown = (consumers if len(consumers) <= FEW_ON_A_MAP else {}) | {
            n: places[n] for n in sources
        }
    _draw_nodes(
        ax, shown, sources, in_tree, beside=bool(sheet) and (thronged or len(shown) >= CROWD)
    )
    _draw_legend(ax, key)
    if arcs and not (instance and instance.catalogue):
        note = f"width shows flow, up to {max(arc.flow for arc in arcs):.6g}"
        ax.text(
            1, 0, note, transform=ax.transAxes, ha="right", va="bottom", fontsize=8, color="grey"
        )
    ax.margins(0.08, 0.08 if sheet else 0.04)
    cost = None if solution.cost is None else f"cost {solution.cost:.10g}"
    name, status = (
        (solution.instance, solution.status)
        if isinstance(solution, Solution)
        else (instance and instance.name, "valid" if solution else "invalid")
    )
    set_title(ax, name, solution.hops and f"H = {solution.hops}", status, cost)
    return ax


def _depth_axes(ax: Any, places: Places) -> Any:
    depth, rows = (max([0, *(place[i] for place in places.values())]) for i in (0, 1))
    ax = axes(ax, min(20, max(6, 1.1 * depth + 1)), min(30, max(3.5, 0.21 * rows + 1.6)))
    ax.set(xticks=range(0, int(depth) + 1, 1 + int(depth) // 25), yticks=[], xlabel="depth")
    ax.spines["left"].set_visible(False)
    ax.invert_yaxis()
    return ax


def _add_lines(ax: Any, lines: Sequence[Any], **style: Any) -> list[Any]:
    """As one artist, since thousands would be slow to draw."""
    parts = [part for line in lines for part in (_BREAK, line)][1:]
    return ax.plot(*np.concatenate(parts).T, solid_capstyle="round", **style) if parts else []


def _sizes(solution: Solution | Report, instance: Instance | None) -> dict[Hashable, Size]:
    """By each arc's head."""
    if not instance or not instance.catalogue:
        return {}
    sizes, largest = instance.catalogue, max(instance.catalogue, key=lambda size: size.capacity)
    return {arc.head: size_for(sizes, exact(arc.flow)) or largest for arc in solution.arcs}


def _draw_arcs(
    ax: Any, arcs: Sequence[TreeArc], line: Line, sizes: dict[Hashable, Size], weight: float
) -> list[Any]:
    """Width and colour show the size, or else width the flow. Returns a line of each size."""
    palette = require("matplotlib", "plot").colormaps["viridis"]
    order = sorted(set(sizes.values()), key=lambda size: (size.capacity, size.name))
    heaviest = max((arc.flow for arc in arcs), default=0) or 1
    alike: dict[tuple[float, int], list[TreeArc]] = {}
    for at, arc in enumerate(arcs):
        share = (
            order.index(sizes[arc.head]) / max(1, len(order) - 1)
            if sizes
            else round(arc.flow / heaviest, 2)
        )
        alike.setdefault((share, at * (len(arcs) <= THRONG)), []).append(arc)
    drawn = {}
    for (share, _), own in alike.items():
        style = (
            {"color": palette(0.8 * (1 - share)), "label": sizes[own[0].head].name}
            if sizes
            else {"color": INK, "alpha": 0.7}
        )
        lines = [line(arc.tail, arc.head) for arc in own]
        (drawn[share],) = _add_lines(
            ax, lines, linewidth=weight * (1.3 + 5.7 * share), zorder=1 + share / 2, **style
        )
    return [drawn[share] for share in sorted(drawn) if sizes]


def _add_dots(ax: Any, spots: Sequence[Any], **style: Any) -> list[Any]:
    return ax.plot(*zip(*spots, strict=True), linestyle="", **style) if spots else []


def _draw_nodes(
    ax: Any, places: Places, sources: Sequence[Hashable], in_tree: set[Hashable], *, beside: bool
) -> None:
    offsets = clear_of_each_other(places) if beside else {}
    for name, place in places.items():
        is_source = name in sources
        colour = ACCENT if is_source else INK if name in in_tree else FAINT
        box = {"boxstyle": "round,pad=0.22", "facecolor": "white", "edgecolor": colour}
        ax.plot(*place, "s" if is_source else "o", color=colour, markersize=7 if is_source else 4)
        ax.annotate(
            printable(name),
            place,
            offsets.get(name, (0, 0)),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=7.5 if beside or len(places) >= CROWD else 9,
            fontweight="bold" if is_source else "normal",
            color="black" if beside and colour == INK else colour,
            bbox=None if beside else box,
            **LITERAL,
        )


def _draw_legend(ax: Any, handles: list[Any]) -> None:
    if handles:
        legend = ax.legend(
            handles, ["-"] * len(handles), loc="upper left", bbox_to_anchor=(1, 1), frameon=False
        )
        for text, own in zip(legend.get_texts(), handles, strict=True):
            text.set(
                text=printable(own.get_label()), **LITERAL
            )  # set here: a leading _ would hide it


def _draw_scale(ax: Any, frame: Any) -> None:
    xs, ys = frame.T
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
