"""Instances from matrices and networkx graphs. `make` is the constructor."""

import itertools
import logging
import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from hopdp.costs import names_in
from hopdp.costs.weights import weight_names
from hopdp.problem.parts import NODE_COLUMNS, Arc, Node
from hopdp.problem.path_limit import use_in
from hopdp.support.errors import FieldError, InputError, choose, quote, suggest
from hopdp.support.frames import rows_of, values_of
from hopdp.support.numeric import as_number

T = TypeVar("T")

ZEROS = ("cost", "missing")
_warn = logging.getLogger("hopdp").warning


def from_matrix(
    make: Callable[..., T],
    matrix: Any,
    demands: Any,
    source: Hashable | None,
    ids: Sequence[Hashable] | None,
    zero: str | None,
    fields: dict[str, Any],
) -> T:
    choose("meaning of zero", zero or "cost", ZEROS)
    named = isinstance(matrix, Mapping) and not hasattr(matrix, "tocoo")
    matrices = dict(matrix) if named else {"c": matrix}
    if ids is None:
        first: Any = next(iter(matrices.values()), None)
        size = first.shape[0] if hasattr(first, "tocoo") else len(np.atleast_1d(_cells(first)))
        ids = list(first.index) if hasattr(first, "columns") else range(size)
    names = [each.item() if isinstance(each, np.generic) else each for each in ids]
    tables = {name: _entries(name, each, names) for name, each in matrices.items()}
    source = names[0] if source is None and names else source
    for name in (name for name in _listed(source) if name not in names):
        raise InputError(f"source: expected one of the ids {quote(names)}, found {quote(name)}")

    capacities, arcs = tables.pop("capacity", {}), []
    pairs = (
        set.intersection(*map(set, tables.values()))
        if tables
        else itertools.permutations(range(len(names)), 2)
    )
    for i, j in sorted(pairs):
        values = {name: table[i, j] for name, table in tables.items()}
        if zero != "missing" or any(values.values()):
            arcs.append(Arc(names[i], names[j], values, capacity=capacities.get((i, j))))
    if not any(hasattr(each, "tocoo") for each in matrices.values()):
        note_doubts(_warn, names, arcs, zero, not fields.get("directed", True))
    needs = _demands(demands, names, source)
    return _build(make, source, [Node(name, needs.get(name)) for name in names], arcs, fields)


def note_doubts(
    warn: Callable[[str], None],
    ids: Sequence[Hashable],
    arcs: list[Arc],
    zero: str | None,
    undirected: bool,
) -> None:
    """The notices for a matrix that may not mean what it says."""
    at = {name: index for index, name in enumerate(ids)}
    priced = [arc for arc in arcs if any(arc.attributes.values()) or not arc.attributes]
    if zero is None and len(priced) < len(arcs):
        warn(
            f"{len(arcs) - len(priced)} zeros in the matrix are read as arcs that cost nothing; "
            "pass --zero missing if they mean no arc, or --zero cost if they do not"
        )
    one_sided = len({at[arc.tail] < at[arc.head] for arc in priced}) == 1
    if one_sided and len(ids) > 2 and not undirected:
        warn("only half of the matrix is filled, so arcs go one way; pass --undirected for both")


def _entries(name: str, matrix: Any, ids: list[Hashable]) -> dict[tuple[int, int], Any]:
    """Those off the diagonal that stand for an arc."""
    if hasattr(matrix, "tocoo"):
        stored = matrix.tocoo(copy=True)
        stored.sum_duplicates()
        _require_square(name, stored.shape, ids)
        cells = zip(
            zip(stored.row.tolist(), stored.col.tolist(), strict=True), stored.data, strict=True
        )
    else:
        dense = _square(name, matrix, ids)
        cells = zip(np.ndindex(dense.shape), dense.flat, strict=True)
    given = {(i, j): value for (i, j), value in cells if i != j and value is not None}
    known = {at: v for at, v in given.items() if str(v) not in ("nan", "<NA>")}
    if len(known) < len(given):
        meaning = "no limit" if name == "capacity" else "no arc"
        _warn(f"matrix {name!r}: {len(given) - len(known)} NaN read as {meaning}; write None")
    return {at: value for at, value in known.items() if value != math.inf}


def _require_square(name: str, shape: tuple[int, ...], ids: list[Hashable]) -> None:
    if shape != (len(ids), len(ids)):
        raise InputError(f"matrix {name!r}: expected the shape {(len(ids),) * 2}, found {shape}")


def _cells(matrix: Any) -> Any:
    """Arrays keep their type, so that float32 stands for the decimals that it prints as."""
    if np.ma.isMaskedArray(matrix):
        cells = np.array([*matrix.data.flat], dtype=object).reshape(matrix.shape)
        return np.where(np.ma.getmaskarray(matrix), np.array(None), cells)
    if hasattr(matrix, "columns"):
        stored = matrix.to_numpy(dtype=object)  # which tells None from NaN
        cells = np.array([*rows_of(matrix)], dtype=object).reshape(matrix.shape)
        return np.where(matrix.isna(), stored, cells)
    if isinstance(matrix, list | tuple):
        matrix = [[*row] if isinstance(row, np.ndarray) and row.ndim else row for row in matrix]
    return matrix if isinstance(matrix, np.ndarray) else np.array(matrix, dtype=object)


def _square(name: str, matrix: Any, ids: list[Hashable]) -> Any:
    if hasattr(matrix, "columns"):  # a data frame
        if not set(matrix.columns) == set(matrix.index) == set(ids):
            raise InputError(f"matrix {name!r}: its index and its columns must both be the ids")
        matrix = matrix.loc[ids, ids]
    cells = np.asarray(_cells(matrix))
    _require_square(name, cells.shape, ids)
    return cells


def _demands(demands: Any, ids: list[Hashable], source: Hashable) -> dict[Hashable, Any]:
    others = [name for name in ids if name not in _listed(source)]
    if demands is None:
        return {}
    if hasattr(demands, "to_frame"):
        values = (math.nan if value is None else value for value in values_of(demands))
        given = dict(zip(demands.index, values, strict=True))
    elif hasattr(demands, "keys"):
        given = dict(demands)
    elif np.ndim(demands) == 1 and len(demands) in (len(ids), len(others)):
        given = dict(zip(ids if len(demands) == len(ids) else others, demands, strict=True))
    else:
        raise InputError(
            f"demands: expected a mapping, or {len(others)} or {len(ids)} numbers, found "
            f"{quote(demands)}"
        )
    if odd := [name for name in (*others, *given) if (name in given) != (name in ids)]:
        raise InputError(
            f"demands: expected one for each node, but {quote(odd[0])} is missing or unknown"
        )
    return {name: given[name] for name in others}


def from_networkx(
    make: Callable[..., T], graph: Any, source: Hashable | None, demand: Any, fields: dict[str, Any]
) -> T:
    if not hasattr(graph, "is_directed"):
        raise InputError(f"expected a networkx graph, found {quote(graph)}")
    source = graph.graph.get("source") if source is None else source
    sources = _listed(source)
    for name in (name for name in sources if name not in graph):
        raise InputError(f"source: expected a node of the graph, found {quote(name)}")
    if isinstance(demand, Mapping):
        for name in (name for name in demand if name not in graph):
            raise InputError(f"demand: expected nodes of the graph, found {quote(name)}")
        graph = graph.copy()
        graph.add_nodes_from((name, {"demand": value}) for name, value in demand.items())
        demand = "demand"
    if not isinstance(demand, str | int):
        raise InputError(
            f"demand: expected an attribute's name or a mapping, found {quote(demand)}"
        )
    default = _default_demand(graph, source, demand)
    nodes = [
        Node(
            name,
            None if name in sources else default if data.get(demand) is None else data[demand],
            optional=data.get("optional", False),
            position=data.get("position", data.get("pos", _map_position(graph, data))),
            **_node_fields(data, is_source=name in sources),
        )
        for name, data in graph.nodes(data=True)
    ]
    edges = [
        (tail, head, {str(k).lower(): v for k, v in data.items()})
        for tail, head, data in graph.edges(data=True)
    ]
    owns = [data.pop("cost") if _is_function(data.get("cost")) else None for _, _, data in edges]
    used = names_in(fields.get("cost", "fixed"), use_in(fields.get("path_limit")), *owns)
    names = weight_names({name for _, _, data in edges for name in data}, used)
    arcs = []
    for (tail, head, data), own in zip(edges, owns, strict=True):
        capacity = data.pop("capacity", None)
        required = False if "required" in used else data.pop("required", False)
        values = {
            alias: value
            for name, value in data.items()
            for alias in names[name]
            if alias in used or as_number(value) is not None
        }
        arcs.append(Arc(tail, head, values, cost=own, capacity=capacity, required=required))
    defaults = {"directed": graph.is_directed(), "name": str(graph.name)}
    defaults["geographic"] = str(graph.graph.get("crs")).lower() == "epsg:4326"
    return _build(make, source, nodes, arcs, defaults | fields)


def _node_fields(data: Mapping[str, Any], *, is_source: bool) -> dict[str, Any]:
    """Under the names that they have in tables. Graphs often give every node a supply."""
    own = {field.name: data.get(column) for column, field in NODE_COLUMNS.items()}
    return own if is_source else own | {"supply": None}


def _default_demand(graph: Any, source: Hashable, demand: Any) -> int | None:
    """For a node without one: 0 if others have one, as in networkx, and else the usual."""
    others = {name: data for name, data in graph.nodes(data=True) if name not in _listed(source)}
    lacking = {
        n: data
        for n, data in others.items()
        if data.get(demand) is None and not data.get("optional")
    }
    keys = {key for data in lacking.values() for key in data}
    hint = suggest(demand, keys - {demand}, 0.75)
    nobody = all(data.get(demand) is None for data in others.values())
    if hint or (nobody and lacking and demand != "demand"):
        have = ", ".join(sorted(map(str, keys))) or "no attributes"
        raise InputError(
            f"demand: the nodes without the attribute {quote(demand)}{hint} have {have}"
        )
    if lacking and not nobody:
        _warn(
            f"the nodes {quote(list(lacking))} have no {quote(demand)}, so they need 0 but must be "
            "in the tree; give them a demand, or optional=True"
        )
    return None if nobody else 0


def _map_position(graph: Any, data: Mapping[str, Any]) -> Any:
    """As OSMnx has it."""
    return (data["x"], data["y"]) if "crs" in graph.graph and {"x", "y"} <= data.keys() else None


def _listed(source: Any) -> list[Any]:
    return source if isinstance(source, list) else [source]


def _is_function(cost: Any) -> bool:
    """A number under the key "cost" is a weight like any other."""
    return isinstance(cost, str) or callable(cost)


def _build(
    make: Callable[..., T],
    source: Hashable,
    nodes: list[Node],
    arcs: list[Arc],
    fields: dict[str, Any],
) -> T:
    """Errors name the user's nodes, since these lists are not theirs."""
    try:
        return make(source, nodes, arcs, **fields)
    except FieldError as error:
        match error.path:
            case ("nodes", int(index), *rest):
                place = f"node {quote(nodes[index].id)}"
            case ("arcs", int(index), *rest):
                place = f"arc {quote(arcs[index].tail)} -> {quote(arcs[index].head)}"
            case _:
                raise
        raise InputError(f"{place}: {FieldError(tuple(rest), error.problem)}") from None
