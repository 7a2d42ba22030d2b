"""What all plots share: matplotlib itself, colours, and names as plain text."""

from collections.abc import Sequence
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from cof.core.optional import optional
from cof.core.text import printable

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Their numbers have no common factor, so that 28 methods differ without their colours.
_DASHES = ("-", "--", ":", "-.")
_MARKERS = "os^Dvx+"


def pyplot() -> ModuleType:
    """`matplotlib.pyplot`, or an error that says how to get it."""
    return optional("matplotlib.pyplot", "plots need matplotlib", "matplotlib>=3.8")


def new_figure(title: str, *, rows: int = 1, height: float = 4.2) -> tuple["Figure", list["Axes"]]:
    """A figure with axes above one another."""
    figure: Figure = pyplot().figure(figsize=(7.5, height), layout="constrained")
    axes = list(figure.subplots(rows, sharex=True, squeeze=False)[:, 0])
    axes[0].set_title(printable(title), parse_math=False, usetex=False)
    return figure, axes


def save(figure: "Figure", path: Path) -> None:
    """Write the figure in the format of the path's suffix, and close it."""
    try:
        figure.savefig(path, format=path.suffix[1:] or "png")
    finally:
        pyplot().close(figure)


# Any: the keywords of `Axes.plot`.
def style(index: int, points: int = 0) -> dict[str, Any]:
    """How the line of the method with this number is drawn, so that it is told apart in grey too.

    About eight of its `points` get a marker, staggered between the methods.
    """
    step = max(1, points // 8)
    return {
        "color": f"C{index % 10}",
        "linestyle": _DASHES[index % len(_DASHES)],
        "marker": _MARKERS[index % len(_MARKERS)],
        "markevery": slice((points - 1 - index * step // 3) % step, None, step),
        "markerfacecolor": "white",
        "markersize": 5,
    }


def legend(figure: "Figure", handles: Sequence["Artist"], names: Sequence[str]) -> None:
    """A legend beside the axes, in which a name is neither a formula nor hidden by a `_`."""
    blanks = ["name"] * len(names)
    box = figure.legend(handles, blanks, loc="outside right upper", frameon=False, handlelength=3.5)
    for text, name in zip(box.get_texts(), names, strict=True):
        text.set(text=printable(name), parse_math=False, usetex=False)
