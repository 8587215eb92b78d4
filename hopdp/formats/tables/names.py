"""What columns are called. Every reader of a table finds its columns here."""

import re
from collections.abc import Collection, Sequence

_NOUN = "(?:node|bus|junction|vertex|point|station|site|city|manhole|turbine|id|name|no|nr|number)"
_ENDS = (
    "tail head", "from to", "source target", "origin destination", "source destination",
    "source dest", "src dst", "src dest", "start end", "begin end", "upstream downstream",
    "init term", "fbus tbus", "node1 node2", "nodea nodeb", "bus0 bus1",
    "bus1 bus2", "v1 v2", "i j", "u v",
)  # fmt: skip

# For each role, patterns for a name without its _, the surest first.
_SPELLINGS = {
    "id": ("id", "node", "name", "label", f"{_NOUN}{{1,2}}", "unnamed:0", "index"),
    "demand": ("demand", "demands?(?:kw|mw|kva|mva|t|kg|ls|m3h)?", "load(?:kw|mw|kva|mva)?"),
    "optional": ("optional",),
    "supply": ("supply", "(?:max)?supply(?:kw|mw|kva|mva)?"),
    "max_children": ("maxchildren",),
    "x": ("x", "xcoord(?:inate)?|coordx|easting|xk?m"),
    "y": ("y", "ycoord(?:inate)?|coordy|northing|yk?m"),
    "z": ("z",),
    "lat": ("lat", "lat(?:itude)?(?:deg)?"),
    "lon": ("lon", "(?:lon|longitude|lng|long)(?:deg)?"),
    "direction": ("type", "direction", "directed", "undirected|bidirectional|twoway", "oneway"),
    "parent": (f"{_NOUN}?(?:parent|pred(?:ecessor)?){_NOUN}{{0,2}}",),
    "child": (f"child{_NOUN}{{0,2}}", "node", "id", f"{_NOUN}{{1,2}}"),
    # A catalogue
    "size": ("name", "size", "(?:cable|pipe)?(?:type|name|size)?", "label|id|diameter|dn"),
    "capacity": ("capacity", r"capacity\w+|cap|max(?:imum)?(?:flow|load)|rating"),
    "price": ("price", r"(?:unit)?(?:price|cost)\w*"),
    # Results
    "instance": ("instance", "(?:instance|problem|case|benchmark)(?:name|id)?"),
    "hops": ("hops", "h|hoplimit", "max(?:imum)?(?:hops?|depth)", "(?:hops?|depth|h)(?:limit|max)"),
    "cost_function": ("costfunction", "costfn|costfunc|costtype|costmodel|formula"),
    "breakpoint": ("breakpoint",),
    "limit": ("capacity", "cap|q|maxflow"),
    "cost": ("cost", "objective|value",
             "(?:best|total|tree|objective|obj)?(?:cost|val(?:ue)?|obj)"),
    "tree": ("tree", "parents|solution"),
    "algorithm": ("algorithm", "heuristic|algo|alg|solver|approach", "method"),
    "seconds": ("seconds",
                "(?:run|wall|cpu|solve)?(?:time|elapsed|secs?)(?:s|secs?|seconds|time)?"),
}  # fmt: skip
_LIKE_A_CAPACITY = re.compile(
    r"(?:\w*_)?(?:cap|capacity|max(?:imum)?\w*|limit|rating|ampacity|upper|ub)(?:_\w*)?"
)

_BRACKETS = str.maketrans("\uff08\uff09", "()")

ARCS, POINTS, PLACES = ("tail", "head"), ("x", "y"), ("lat", "lon")


def column_name(cell: object) -> str:
    """Lower case, with _ for spaces and without a unit in brackets."""
    bare = re.sub(r"[(\[].*[)\]]", "", str(cell).translate(_BRACKETS)).strip("# ").strip()
    return re.sub(r"[\s-]+", "_", bare.lower())


def _first(pattern: str, names: Collection[str]) -> str | None:
    return next((n for n in names if n and re.fullmatch(pattern, re.sub(r"[_.]", "", n))), None)


def column_for(role: str, names: Collection[str]) -> str | None:
    return next(filter(None, (_first(pattern, names) for pattern in _SPELLINGS[role])), None)


def columns_for(roles: Sequence[str], names: Collection[str]) -> list[str] | None:
    """A different column for each role, if there are such."""
    if roles != ARCS:
        found = [name for role in roles if (name := column_for(role, names))]
        return found if len(set(found)) == len(roles) else None
    for around in ("{}", f"{_NOUN}?{{}}{_NOUN}{_NOUN}?|{_NOUN}{{}}"):
        for pair in _ENDS:
            tail, head = (_first(around.replace("{}", word), names) for word in pair.split())
            # Beside coordinates, single letters mean something else.
            if tail and head and (len(tail) > 1 or not columns_for(POINTS, names)):
                return [tail, head]
    return None


def looks_like_a_capacity(name: str) -> bool:
    return bool(_LIKE_A_CAPACITY.fullmatch(name))


def usual_names(roles: Sequence[str]) -> set[str]:
    """For suggestions."""
    return {word for pair in _ENDS[:4] for word in pair.split()} if roles == ARCS else set(roles)
