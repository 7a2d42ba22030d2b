"""The names by which `minimize`, studies and the command line know the presets."""

from collections.abc import Callable
from typing import Any

from cof import presets
from cof.algorithms.algorithm import Algorithm, Builder
from cof.core.checks import choice

# Any: a builder of any gene type will do.
AnyBuilder = Builder[Any]
Method = str | Algorithm | AnyBuilder

PRESETS: dict[str, Callable[[], AnyBuilder]] = {
    "auto": presets.auto,
    "de": presets.de,
    "farmani-wright": presets.farmani_wright,
    "conga": presets.conga,
    "mca": presets.mca,
    "runarsson-yao": presets.runarsson_yao,
    "nsga2": presets.nsga2,
}


def resolve(method: Method) -> Algorithm:
    """The algorithm for a preset's name, a builder or an algorithm."""
    if isinstance(method, Algorithm):
        return method
    if not isinstance(method, Builder):
        method = PRESETS[choice("method", method, PRESETS)]()
    return method.build()
