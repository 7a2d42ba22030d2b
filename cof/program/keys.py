"""A TOML file as people save it, and its tables, whose errors name the key."""

import re
import tomllib
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from cof.core.checks import brief, suggestion
from cof.sheets.encoding import decoded

_MAX_BYTES = 5_000_000

# Any, here and below: a TOML value, which the class that takes it checks.
Entries = dict[str, Any]

_NUMBERS = (
    *("lower", "upper", "step", "timeout", "count", "f_scale", "first_failures"),
    *("max_evals", "max_time", "target", "seed", "workers", "patience", "ftol"),
)
_ARRAYS = ("at_most", "at_least", "equal_to", "eq_tol")  # which may also be one number
_TEXTS = ("stdin", "folder", "checkpoint", "expression", "file", "worst", "fit")
_LISTS = ("templates", "files", "known", "exit_codes")  # for which one item may stand
_FLAGS = ("log", "integer", "every", "noisy", "cache", "asynchronous", "retry_failed", "progress")
_TABLES = ("variables", "outputs", "constraints")
_TRUTHS = {"true": True, "false": False}
# What other languages and programs call our keys, where spelling alone would not find them.
_OTHER_NAMES = {
    **{"min": "lower", "max": "upper", "low": "lower", "high": "upper", "initial": "start"},
    **{"values": "choices", "regex": "pattern", "budget": "max_evals", "parameters": "variables"},
}
_SYNONYMS = {"minimise": "minimize", "maximise": "maximize", "journal": "checkpoint"}
# Outside quotes and comments: what a word processor, Python or Fortran would have written.
_SLIPS = re.compile(
    r"(?P<fence>(?m:^```.*))|"
    r"""(?P<kept>"(?:\\.|[^"\\\n])*"|'[^'\n]*'|\#.*)|[\u201c\u201d](?P<quoted>.*?)[\u201c\u201d]"""
    r"|(?P<space>[^\S\n])|(?P<minus>\u2212)|(?P<truth>(?i:\b(true|false)\b))|(?P<comma>,(?=\s*\}))"
    r"|(?P<point>(?<![\w.])(?=\.\d)|(?<=\d\.)(?![\w.]))"
)


def read_toml(path: Path) -> Entries:
    """The file's tables, in any encoding and with any line ends."""
    with path.open("rb") as file:
        data = file.read(_MAX_BYTES + 1)
    if len(data) > _MAX_BYTES:
        raise ValueError(f"a problem file may have {_MAX_BYTES // 10**6} MB")
    text = decoded(data).replace("\r\n", "\n").replace("\r", "\n")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        pass
    try:
        return tomllib.loads(_SLIPS.sub(_mended, text))
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1].strip() if place else ""
        hint = "; text needs quotes, and a number a decimal point"
        if "\\" in line:
            hint = "; text with a backslash needs single quotes"
        elif line.count("{") > line.count("}"):
            hint = "; braces must close on their own line"
        raise ValueError(
            f"this is not valid TOML: {error}" + f" {line}{hint}" * bool(line)
        ) from None


def _mended(match: re.Match[str]) -> str:
    mends = {
        "quoted": f'"{match["quoted"]}"',
        "space": " ",
        "minus": "-",
        "truth": match[0].lower(),
        "comma": "",
        "fence": "",
        "point": "0",
    }
    return mends.get(match.lastgroup or "", match[0])


@contextmanager
def within(where: object) -> Iterator[None]:
    """Put the file or the key before the message of an error."""
    try:
        yield
    except (TypeError, ValueError) as error:
        raise ValueError(f"{where}: {error}") from None


def entries(table: object, allowed: Collection[str]) -> Entries:
    """A table's values under the allowed keys, whatever their letter case."""
    if not isinstance(table, dict):
        raise ValueError(f"this must be a table, as in {{ key = value }}, got {brief(table)}")
    found: Entries = {}
    for given, value in table.items():
        key = given.lower().replace("-", "_")
        if (key := _SYNONYMS.get(key, key)) not in allowed:
            meant = _OTHER_NAMES.get(key, key)
            if "at_most" in allowed:
                meant = {"lower": "at_least", "upper": "at_most"}.get(meant, meant)
            hint = suggestion(meant, allowed) or f" The keys are {', '.join(allowed)}."
            raise ValueError(f"there is no key {given!r}.{hint}")
        if key in found:
            raise ValueError(f"{key} is given twice")
        found[key] = _typed(key, value)
    return found


def _typed(key: str, value: object) -> object:
    if key in _FLAGS:
        if str(value).lower() not in _TRUTHS:
            raise ValueError(f"{key} must be true or false, got {brief(value)}")
        return _TRUTHS[str(value).lower()]
    if key == "workers" and "://" in str(value):
        return value
    if key in _NUMBERS + _ARRAYS and isinstance(value, str):
        return quoted_number(key, value)
    if key in _NUMBERS and type(value) not in (int, float):
        raise ValueError(f"{key} must be a number, got {brief(value)}")
    if key in _TEXTS and not (isinstance(value, str) and value):
        raise ValueError(f"{key} must be text in quotes, got {brief(value)}")
    if key in _TABLES and not isinstance(value, dict):
        raise ValueError(f"{key} must be a table of names and their values, got {brief(value)}")
    if key in _LISTS and not isinstance(value, list):
        value = [value]
    for text in _texts(value) if key not in ("choices", "start") else ():
        # In double quotes, TOML reads the path C:\tools or the pattern \bmass as other characters.
        if re.search("[\b\f]" if key in ("pattern", "command") else "[\b\f\t\n\r]", text):
            raise ValueError(f"{key} holds {text!r}: text with a backslash needs single quotes")
    return value


def _texts(value: object) -> list[str]:
    if isinstance(value, list):
        return [text for part in value for text in _texts(part)]
    return [value] if isinstance(value, str) else []


def quoted_number(key: str, text: str) -> float:
    """The number that was written in quotes."""
    try:
        return int(text) if text.isdecimal() else float(text)
    except ValueError:
        raise ValueError(f"{key} must be a number, got {brief(text)}") from None


def picked(table: Mapping[str, object], *keys: str) -> Entries:
    """Those of the keys that the table has, with their values."""
    return {key: table[key] for key in keys if key in table}
