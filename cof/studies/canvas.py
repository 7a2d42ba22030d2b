"""What all plots share: matplotlib itself, colours, and names as plain text."""

import importlib
from collections.abc import Sequence
from types import ModuleType
from typing import TYPE_CHECKING

from cof.core.text import printable

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LINES = ("-", "--", ":", "-.")


def pyplot() -> ModuleType:
    """`matplotlib.pyplot`, or an error that says how to get it."""
    try:
        return importlib.import_module("matplotlib.pyplot")
    except ImportError as error:
        raise ImportError(
            'plots need matplotlib; install it with: python -m pip install "matplotlib>=3.8"'
        ) from error


def new_figure(title: str, *, rows: int = 1, height: float = 4.2) -> tuple["Figure", list["Axes"]]:
    """A figure with axes above one another."""
    figure: Figure = pyplot().figure(figsize=(7.5, height), layout="constrained")
    axes = list(figure.subplots(rows, sharex=True, squeeze=False)[:, 0])
    axes[0].set_title(printable(title), parse_math=False, usetex=False)
    return figure, axes


def style(index: int) -> tuple[str, str]:
    """The colour and the line style of the method with this number."""
    return f"C{index % 10}", _LINES[index // 10 % len(_LINES)]


def legend(figure: "Figure", handles: Sequence["Artist"], names: Sequence[str]) -> None:
    """A legend beside the axes, in which a name is neither a formula nor hidden by a `_`."""
    box = figure.legend(handles, ["name"] * len(names), loc="outside right upper", frameon=False)
    for text, name in zip(box.get_texts(), names, strict=True):
        text.set(text=printable(name), parse_math=False, usetex=False)
