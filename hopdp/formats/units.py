"""Units in the headers of tables, and the conversions between them."""

import re
from fractions import Fraction
from typing import NamedTuple


class Unit(NamedTuple):
    """`size` is in a unit that all of this `kind` share."""

    name: str
    kind: str
    size: Fraction


_SIZES = {
    "power": "W 1, kW 1e3, MW 1e6, GW 1e9",
    "apparent power": "VA 1, kVA 1e3, MVA 1e6",
    "current": "A 1, amp 1, amps 1, ampere 1, amperes 1, kA 1e3",
    "energy": "Wh 1, kWh 1e3, MWh 1e6, GWh 1e9, MJ 2500/9, GJ 2500000/9",
    "volume flow": "l/s 1, lps 1, l/min 1/60, l/h 1/3600, m3/s 1e3, m3/h 5/18, m3/d 5/432",
    "mass flow": "kg/s 1, kg/h 1/3600, t/h 5/18",
    "mass": "kg 1, t 1e3",
    "data rate": "kbps 1, Mbps 1e3, Gbps 1e6, Mbit/s 1e3, Gbit/s 1e6",
    "length": "m 1, metre 1, metres 1, meter 1, meters 1, km 1e3, kilometre 1e3, kilometres 1e3, "
    "kilometer 1e3, kilometers 1e3, cm 1e-2, mm 1e-3, ft 0.3048, foot 0.3048, feet 0.3048, "
    "mi 1609.344, mile 1609.344, miles 1609.344",
}
_UNITS = {
    re.sub("/", "", name.lower()): Unit(name, kind, Fraction(size))
    for kind, text in _SIZES.items()
    for name, size in map(str.split, text.split(", "))
}
METRE, AMPERE = _UNITS["m"], _UNITS["a"]
_NOTES = re.compile(r"(?<=w)(?:th|el|[ept])$|(?<=wh)(?:th|el)?(?:a|y|yr|year)?$")
_MONEY = re.compile(r"^(?:[km]?(?:eur|euros?|usd|gbp|dkk|sek|nok|chf|[€$£]))")


def _named(words: list[str]) -> Unit | None:
    text = "".join(word for word in words if word not in ("per", "in"))
    return _UNITS.get(text) or _UNITS.get(_NOTES.sub("", text))


def _words(text: str) -> list[str]:
    return re.findall(r"[^\s_/·*.-]+", text.lower().replace("³", "3"))


def without_unit(name: str) -> str:
    """A column's name without a last part such as _kw or _m3_h."""
    words = _words(name)
    stop = next((at for at in range(1, len(words)) if _named(words[at:])), None)
    return name if stop is None or words[stop:] in (["a"], ["t"]) else "_".join(words[:stop])


def unit_in(header: str, *, price: bool = False) -> Unit | None:
    """In brackets, or at the end. For a `price`, the length that it is for."""
    brackets = re.findall(r"[(\[\uff08](.*?)[)\]\uff09]", header)
    for text in brackets or [header]:
        words = _words(text)
        if price:
            last = _named([_MONEY.sub("", word) for word in words[-1:]])
            if last and last.kind == "length" and (len(words) > 1 or _MONEY.match(words[0])):
                return last
        elif brackets and (unit := _named(words) or _named(words[:1])):
            return unit
        elif re.fullmatch(r"(?i)(?:cap\w*|rating|\w*current|i_?max)[\s_]a|ampacity\w*", text):
            return AMPERE
        elif (bare := without_unit(text)) != text:
            return _named(words[len(_words(bare)) :])
    joined = re.fullmatch(r"(?i)(?:demands?|load|supply|capacity|[xy])([km][mw]|[km]va|m)", header)
    return _UNITS.get(joined[1].lower()) if joined and not price else None
