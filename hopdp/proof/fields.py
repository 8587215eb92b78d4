"""The values of a certificate, none of which is taken on trust."""

from typing import Any

from hopdp.support.errors import FieldError, quote

LARGEST = 1 << 48
"""No cost or multiplier is larger. With at most 512 nodes, no sum then passes 2^59."""


class Rejected(Exception):
    """The certificate can be read, but proves nothing about this instance."""


def require(holds: object, otherwise: str) -> None:
    if not holds:
        raise Rejected(otherwise)


class Field:
    """A JSON value and its place. One of the wrong type is a FieldError."""

    def __init__(self, value: Any, path: tuple[str | int, ...] = ()) -> None:
        self.value, self.path = value, path

    def __str__(self) -> str:
        return str(FieldError(self.path, "")).removesuffix(": ")

    def of_type(self, what: str, *types: type) -> Any:
        if not isinstance(self.value, types) or isinstance(self.value, bool):
            raise FieldError(self.path, f"expected {what}, found {quote(self.value)}")
        return self.value

    def __getitem__(self, key: str) -> "Field":
        return Field(self.of_type("an object", dict).get(key), (*self.path, key))

    def __bool__(self) -> bool:
        return self.value is not None

    def items(self, count: int | None = None) -> list["Field"]:
        """Those of a list, which may be left out if it is empty."""
        values = self.of_type("a list", list) if self else []
        if count not in (None, len(values)):
            raise FieldError(self.path, f"expected {count} items, found {len(values)}")
        return [Field(value, (*self.path, at)) for at, value in enumerate(values)]

    def integer(self, low: int, high: int) -> int:
        value: int = self.of_type("an integer", int)
        require(low <= value <= high, f"{self} is {quote(value)}, outside {low} to {high}")
        return value

    def integers(self, count: int, low: int, high: int) -> list[int]:
        values: list[int] = self.of_type("a list", list)
        if len(values) == count and all(type(v) is int and low <= v <= high for v in values):
            return values
        return [item.integer(low, high) for item in self.items(count)]
