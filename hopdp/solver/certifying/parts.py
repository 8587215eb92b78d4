"""Bound and split until the checker's rules leave nothing."""

import json
from typing import Any, Protocol, TypeVar

from hopdp.proof.certificate import Trees
from hopdp.proof.fields import Field

MOST_BYTES = 120 << 20
"""A little below what `check` reads."""
REMAINS = "a tree remains that the checker's rounding cannot rule out"

Json = dict[str, Any]
T = TypeVar("T", bound=Trees)
H = TypeVar("H")
Narrowed = tuple[T, Json, H] | None
"""The trees that are left, their split, and a hint for its halves; or None if none is left."""


class NoProof(Exception):
    """The answer stands, but no certificate could be made."""


class Prover(Protocol[T, H]):
    whole: T

    def narrow(self, trees: T, hint: H | None, steps: list[Json]) -> Narrowed[T, H]:
        """Take steps while they pay, and list them."""


def parts_of(prover: Prover[T, H], most: int | None = None) -> list[str]:
    """Depth first. A part is numbered when its parent splits."""
    texts, size = [""], 0
    pending: list[tuple[int, T, H | None]] = [(0, prover.whole, None)]
    while pending:
        at, trees, hint = pending.pop()
        part: Json = {"steps": []}
        if left := prover.narrow(trees, hint, part["steps"]):
            trees, split, hint = left
            part["split"] = split | {"yes": len(texts), "no": len(texts) + 1}
            for half in trees.split(Field(split)):
                pending.append((len(texts), half, hint))
                texts.append("")
        texts[at] = json.dumps(part, separators=(",", ":"))
        if (size := size + len(texts[at]) + 2) > MOST_BYTES:
            raise NoProof(f"it would be larger than {MOST_BYTES >> 20} MiB")
        if most and len(texts) > most:
            raise NoProof(f"it would have more than {most} parts")
    return texts
