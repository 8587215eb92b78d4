"""Tables with one row an arc. Rows such as `#source` above the header hold the rest."""

import csv
import io
import itertools
import re
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

from hopdp.costs import Cost, names_in
from hopdp.costs.weights import weight_names
from hopdp.formats.draft import Draft
from hopdp.formats.json_format import version_for
from hopdp.formats.tables.cells import FLAGS, Cell, NumberStyle, is_number
from hopdp.formats.tables.names import looks_like_a_capacity
from hopdp.formats.tables.table import Table
from hopdp.problem import Arc, Instance, Node
from hopdp.support.errors import InputError, quote
from hopdp.support.ids import guard, node_id, spelling, unguard, whole_number

MARK = "#hopdp-arcs"
_NAMING = ("#node", "#size", "#supply", "#max-children")
_WAYS = {"directed": False, "undirected": True, "mutual": True, "": False}


def read(table: Table, cost: Cost | None) -> Draft:
    document = table.grid.document
    draft = Draft(document, None, [], [], arc_lines=[row.line for row in table.rows])
    preamble = table.preamble if table.preamble and table.preamble[0][0] == MARK else []
    # Before version 3, and where the cost uses it, this column is an attribute like any other.
    is_rule = str(preamble[0][1]) == "3" if preamble else "required" not in names_in(cost)
    required = table.flags("required" if is_rule else None)
    taken = (*table.keys, "formula", "required" * is_rule)
    others = [name for name in table.columns if name not in taken]
    numbers = [
        (row.line, cell)
        for row in preamble
        if row[0] not in ("#name", "#source")
        for cell in row.cells[1 + (row[0] in _NAMING) :]
    ]
    style = NumberStyle(
        document, itertools.chain(table.cells(others), numbers), table.grid.delimiter
    )
    for row in preamble:
        _apply_setting(draft, row.line, [*row.cells[: row.width], ""], style)
    if not table.rows and not preamble:
        raise document.error(table.header.line, "expected arcs below this header, found none")

    own_costs = [_cost(line, cell, style) for line, cell in table.cells(["formula"])]
    cost = draft.fields.get("cost", "fixed") if cost is None else cost
    used = names_in(*(cost if own is None else own for own in set(own_costs)))
    names = {name: [name] for name in others} if preamble else _attribute_names(table, others, used)
    # A column of notes is passed over, unless the cost needs it.
    numeric = {
        name: [
            None if cell == "" else style.number(line, cell, what)
            for line, cell in zip(draft.arc_lines, cells, strict=True)
        ]
        for name, what, cells in ((name, quote(name), table.column(name)) for name in others)
        if name == "capacity"
        or not used.isdisjoint(names[name])
        or all(cell == "" or is_number(cell) for cell in cells)
    }
    tails, heads = _ends(table, merged=not preamble)
    supplied = [(alias, values) for name, values in numeric.items() for alias in names[name]]
    shown = (
        []
        if preamble
        else [
            (str(table.header[table.columns[n]]), _as_shown(table, n, numeric.get(n)))
            for n in others
        ]
    )
    for at, (tail, head, own) in enumerate(zip(tails, heads, own_costs, strict=True)):
        values = {alias: value for alias, column in supplied if (value := column[at]) is not None}
        capacity, row_of = (
            values.pop("capacity", None),
            {name: column[at] for name, column in shown},
        )
        draft.arcs.append(
            Arc(tail, head, values, cost=own, capacity=capacity, row=row_of, required=required[at])
        )
    if not preamble:
        ids = dict.fromkeys(itertools.chain.from_iterable(zip(tails, heads, strict=True)))
        draft.nodes = list(map(Node, ids))
        _apply_directions(table, draft, used)
    return draft


def _attribute_names(table: Table, others: list[str], used: set[str]) -> dict[str, list[str]]:
    document, unused = table.grid.document, [n for n in others if n not in (*used, "capacity")]
    table.refuse_near_misses(
        ["capacity", "required"], [name for name in unused if "capacity_" not in name]
    )
    if "demand" in unused:
        problem = "demands belong to nodes, not arcs; put them in a file for --demands"
        raise document.error(table.header.line, problem)
    for name in filter(looks_like_a_capacity, unused if "capacity" not in others else ()):
        document.warn(
            f"the column {quote(name)} limits no flow; if it should, rename it 'capacity'"
        )
    try:
        return weight_names(others, used)
    except InputError as error:
        raise document.error(table.header.line, str(error)) from None


def _as_shown(table: Table, name: str, numbers: list[Any] | None) -> list[Any]:
    """A column for the table of a tree. Labels such as 007 or 1.10 stay as they are spelt."""
    cells = table.column(name)
    is_label = re.search(r"(^|_)(id|name|label|no|code|ref)$", name)
    if (
        numbers is None
        or is_label
        or any(str(c)[:1] == "0" and str(c)[1:2].isdigit() for c in cells)
    ):
        return [
            None if cell == "" else unguard(cell) if type(cell) is str else cell for cell in cells
        ]
    return numbers


def _is_odd(cell: Cell) -> bool:
    return isinstance(cell, str) and cell[:1] in ("", "#")


def _ends(table: Table, *, merged: bool) -> list[list[Hashable]]:
    """The tails and the heads. If `merged`, ids that are one name spelt in two ways become one."""
    columns = [table.column(name) for name in table.keys]
    for name, column in zip(table.keys, columns, strict=True):
        odd = [(row, cell) for row, cell in zip(table.rows, column, strict=True) if _is_odd(cell)]
        for row in {(type(cell), cell): row for row, cell in reversed(odd)}.values():
            table.node(row, name)
    ids = {
        cell: node_id(cell) for cell in dict.fromkeys(itertools.chain(*zip(*columns, strict=True)))
    }
    if merged:
        doubles = [
            own for own in ids.values() if type(own) is str and whole_number(own) is not None
        ]
        known, first = set(ids.values()), dict[str, Hashable]()
        if twin := next(
            (own for own in doubles if "." in own and whole_number(own) in known), None
        ):
            table.grid.document.warn(
                f"{twin} and {whole_number(twin)} are read as one node, as are all such pairs; "
                "if they are two, rename one"
            )
            ids |= {cell: whole_number(cell) for cell in doubles if "." in cell}
        ids = {cell: first.setdefault(spelling(own), own) for cell, own in ids.items()}
    return [[ids[cell] for cell in column] for column in columns]


def _apply_directions(table: Table, draft: Draft, used: set[str]) -> None:
    """A column such as Gephi's Type says, row by row, whether an arc goes both ways."""
    if (name := table.column_for("direction")) is None or name in used:
        return
    words = [str(cell).lower() for cell in table.column(name)]
    ways = _WAYS
    if name not in ("type", "direction"):
        flipped = name.replace("_", "") in ("directed", "oneway")
        ways = {word: flag != flipped for word, flag in FLAGS.items()} | {"": False}
    if not any(both := [ways.get(word, False) for word in words]):
        return
    for row, word in zip(table.rows, words, strict=True):
        if word not in ways:
            problem = f"expected {' or '.join(list(ways)[:2])} for {name!r}, found {quote(word)}"
            raise draft.document.error(row.line, problem)
    draft.document.warn(
        f"{sum(both)} of {len(both)} arcs go both ways, as the column {name!r} says"
    )
    if all(both):
        draft.fields["directed"] = False
        return
    draft.arc_lines += itertools.compress(list(draft.arc_lines), both)
    draft.arcs += [
        replace(a, tail=a.head, head=a.tail) for a in itertools.compress(draft.arcs, both)
    ]


def _cost(line: int, cell: Cell, style: NumberStyle) -> Cost | None:
    if cell == "":
        return None
    if is_number(cell):
        return style.number(line, cell, "the cost")
    return unguard(str(cell), typed=True)


def _apply_setting(draft: Draft, line: int, cells: list[Cell], style: NumberStyle) -> None:
    match cells:
        case [""]:
            pass
        case [mark, version, ""] if mark == MARK:
            if str(version) not in ("1", "2", "3"):
                raise draft.document.error(
                    line, f"this hopdp reads versions 1 to 3, not {version}; upgrade hopdp"
                )
        case ["#source", *names, ""] if names:
            draft.source, *draft.further_sources = map(node_id, names)
        case ["#name", name, ""]:
            draft.fields["name"] = unguard(str(name))
        case ["#cost", cost, ""]:
            draft.fields["cost"] = _cost(line, cost, style)
        case [("#hops" | "#breakpoint" | "#feeders" | "#children") as key, value, ""]:
            draft.fields[key[1:]] = style.number(line, value, key)
        case ["#undirected", ""]:
            draft.fields["directed"] = False
        case ["#no-crossings", ""]:
            draft.fields["crossings"] = False
        case [("#supply" | "#max-children") as key, name, value, ""]:
            if not draft.nodes or draft.nodes[-1].id != node_id(name):
                raise draft.document.error(line, f"expected {key} right after its #node")
            own: dict[str, Any] = {key[1:].removeprefix("max-"): style.number(line, value, key)}
            draft.nodes[-1] = replace(draft.nodes[-1], **own)
        case ["#geographic", ""]:
            draft.fields["geographic"] = True
        case ["#size", name, capacity, price, ""]:
            figures = (style.number(line, each, "a size") for each in (capacity, price))
            draft.fields.setdefault("catalogue", []).append(
                (unguard(str(name), typed=True), *figures)
            )
        case ["#node", name, demand, *axes, ""]:
            position = tuple(style.number(line, axis, "a coordinate") for axis in axes)
            optional = demand == "optional"
            amount = None if optional else style.number(line, demand, "the demand")
            draft.nodes.append(
                Node(node_id(name), amount, optional=optional, position=position or None)
            )
            draft.node_lines.append(line)
        case _:
            raise draft.document.error(
                line, f"expected a setting such as #source or #node, found {quote(cells[:-1])}"
            )


def write(instance: Instance) -> str:
    attributes = list(dict.fromkeys(name for arc in instance.arcs for name in arc.attributes))
    extras = [
        (column, field)
        for column, field in (("capacity", "capacity"), ("formula", "cost"))
        if any(getattr(arc, field) is not None for arc in instance.arcs)
    ]
    extras += [("required", "required")] * any(arc.required for arc in instance.arcs)
    limits = {"#feeders": instance.feeders, "#children": instance.children}
    rows: list[list[Any]] = [
        [MARK, version_for(instance)],
        *([["#name", instance.name]] if instance.name else []),
        ["#source", *instance.sources],
        ["#cost", instance.cost],
        ["#breakpoint", instance.breakpoint],
        *([["#hops", instance.hops]] if instance.hops else []),
        *([] if instance.directed else [["#undirected"]]),
        *([["#geographic"]] if instance.geographic else []),
        *([key, most] for key, most in limits.items() if most is not None),
        *([] if instance.crossings else [["#no-crossings"]]),
        *(["#size", *size] for size in instance.catalogue),
    ]
    for node in instance.nodes:
        demand = "optional" if node.optional else node.demand
        rows.append(["#node", node.id, demand, *(node.position or ())])
        rules = {"#supply": node.supply, "#max-children": node.children}
        rows += [[key, node.id, value] for key, value in rules.items() if value is not None]
    rows.append(["tail", "head", *attributes, *(column for column, _ in extras)])
    for arc in instance.arcs:
        own = [getattr(arc, field) for _, field in extras]
        rows.append([arc.tail, arc.head, *map(arc.attributes.get, attributes), *own])
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [guard(cell, typed=row[0] != "#name") if isinstance(cell, str) else cell for cell in row]
        for row in rows
    )
    return text.getvalue()
