"""Numbers as programs print them."""

import math
import re
from collections.abc import Iterator

# Fortran leaves the E out of an exponent of three digits, and fills a field that is too narrow
# with stars; old programs have a space before the E, or for its plus. Fixed columns may touch, so a
# sign can follow a digit. Digits in words are no numbers.
_NUMBER = re.compile(
    r"""
    (?P<invalid> [-+]?1\.\#[A-Z]+\d* | (?<![a-z])[-+]?nan[qs]?(?:\(\w*\))?(?![a-z])
               | (?<![a-z*])\*{2,} )
    | (?<![a-z_])(?P<infinite> [-+]?inf(?:inity)?(?![a-z]) )
    | (?: (?<![a-z_^*])(?P<sign>[-+]) | (?<![\w^])(?<![a-z]\*\*)(?<![a-z^]-)(?<!\w\.) )
      (?P<digits> \d+(?P<point>\.\d*)? | (?<!\.)(?P<fraction>\.\d+) )
      (?: (?:[edq] | \ [ed](?=[-+]\d\d) | (?(point)[ed]\ (?=\d\d\b)|(?!))) (?P<exponent>[-+]?\d+)
        | (?(point)|(?(fraction)|(?!)))(?P<bare>[-+]\d{3})(?![\d.]) )?
    """,
    re.IGNORECASE | re.VERBOSE | re.ASCII,
)


class Missing(ValueError):
    """An output is not where it should be."""


def found(text: str) -> Iterator[re.Match[str]]:
    """The places of the numbers in a text."""
    return _NUMBER.finditer(text)


def value(match: re.Match[str]) -> float:
    """The number at such a place; NaN for the stars of an overflow."""
    if match["digits"] is None:
        return math.nan if match["invalid"] else float(match["infinite"])
    return float(
        f"{match['sign'] or ''}{match['digits']}e{match['exponent'] or match['bare'] or 0}"
    )


def number(text: str) -> float | None:
    """The number that is the whole text, if it is one."""
    match = _NUMBER.fullmatch(text.strip())
    return match and value(match)
