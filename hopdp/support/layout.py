"""Tables as text. In every format, users' text stays text."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Sequence
from html import escape

from hopdp.support.ids import guard

Rows = Iterable[Sequence[object]]

_LATEX = {
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}",
    **{special: f"\\{special}" for special in "&%$#_{}"},
}  # fmt: skip


class Figure(str):
    """A number that is already formatted, and so needs no guard."""


def printable(value: object) -> str:
    """Control characters are spelt out, so that they can neither steer a terminal nor break XML."""
    if (text := str(value)).isprintable():
        return text
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def columns(rows: Rows, align: str) -> str:
    """A plain table. `align` has < or > for each column."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join(
        "  ".join(f"{c:{a}{w}}" for c, a, w in zip(row, align, widths, strict=True)).rstrip()
        for row in cells
    )


def _csv(rows: Rows, _align: str) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [guard(cell) if type(cell) is str else cell for cell in row] for row in rows
    )
    return text.getvalue().removesuffix("\n")


def _markdown(rows: Rows, align: str) -> str:
    header, *body = (
        [re.sub(r"[][\\`*_<>|&$~]", r"\\\g<0>", printable(cell)) for cell in row] for row in rows
    )
    rule = ["---" if side == "<" else "---:" for side in align]
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *body))


def _latex(rows: Rows, align: str) -> str:
    header, *body = (
        " & ".join("".join(_LATEX.get(c, c) for c in printable(cell)) for cell in row) + r" \\"
        for row in rows
    )
    opening = rf"\begin{{tabular}}{{{align.replace('<', 'l').replace('>', 'r')}}}"
    return "\n".join([opening, r"\hline", header, r"\hline", *body, r"\hline", r"\end{tabular}"])


def html(rows: Rows, caption: str) -> str:
    """For notebooks. The classes keep MathJax from taking a $ for the start of a formula."""

    def line(row: Sequence[object], tag: str) -> str:
        cells = (escape(printable("" if cell is None else cell)) for cell in row)
        return f"<tr>{''.join(f'<{tag}>{cell}</{tag}>' for cell in cells)}</tr>"

    header, *body = rows
    return "".join(
        [
            '<table class="tex2jax_ignore mathjax_ignore">',
            f"<caption>{escape(printable(caption))}</caption><thead>{line(header, 'th')}</thead>",
            f"<tbody>{''.join(line(row, 'td') for row in body)}</tbody></table>",
        ]
    )


FORMATS: dict[str, Callable[[Rows, str], str]] = {
    "table": columns,
    "csv": _csv,
    "markdown": _markdown,
    "latex": _latex,
}
