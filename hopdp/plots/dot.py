"""A tree in Graphviz's DOT language."""

from hopdp.problem import Solution
from hopdp.support.layout import printable


def to_dot(solution: Solution) -> str:
    """Nodes are numbered, and carry their ids as labels."""
    names = [*solution.sources, *(arc.head for arc in solution.arcs)]
    number = {name: index for index, name in enumerate(names)}
    heaviest = max((arc.flow for arc in solution.arcs), default=0) or 1
    lines = [
        f"n{i} [label={_quoted(name)}{', shape=box' * (i < len(solution.sources))}]"
        for name, i in number.items()
    ]
    for arc in solution.arcs:
        label = f"flow {arc.flow:.10g}\\ncost {arc.cost:.10g}"
        style = f'label="{label}", penwidth={1 + 4 * arc.flow / heaviest:.2f}'
        lines.append(f"n{number[arc.tail]} -> n{number[arc.head]} [{style}]")
    body = "".join(f"  {line};\n" for line in (f"label={_quoted(solution.instance)}", *lines))
    return f"digraph tree {{\n{body}}}\n"


def _quoted(value: object) -> str:
    text = printable(value).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
    return f'"{text}"'
