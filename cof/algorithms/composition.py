"""From a builder's settings to a search."""

from collections.abc import Mapping
from typing import Any

import attrs

from cof.algorithms.stopping import is_deliberate
from cof.searches import LocalSearch, Portfolio, Search
from cof.searches.auto import Auto
from cof.searches.evolution import Evolution
from cof.searches.evolution.recipe import Recipe
from cof.terminators import Terminator

AUTO = "auto"
"""The setting that makes the search an `Auto`. It holds the settings that `auto` came with."""

OVERRIDDEN = "overridden"
"""The setting that says whether the terminator has replaced another."""

# These leave `auto` free to choose its members.
_NO_COMPONENTS = ("terminator", "min_batch")


# Any: a setting's type depends on its name; the builder's methods hold each to its own.
def compose(given: Mapping[str, Any]) -> tuple[Search, Terminator, int, bool]:
    """The fields of an `Algorithm`, or an error that says what is missing or does not fit."""
    settings = dict(given)
    required = [field.name for field in attrs.fields(Recipe) if field.default is attrs.NOTHING]
    if missing := [name for name in (*required, "terminator") if name not in settings]:
        calls = "".join(f".{name}(...)" for name in missing)
        raise ValueError(f"the algorithm has no {', '.join(missing)}: call {calls} before build()")
    original, overridden = settings.pop(AUTO, None), settings.pop(OVERRIDDEN)
    stock = original is not None and all(
        name in _NO_COMPONENTS or value == original.get(name) for name, value in settings.items()
    )
    terminator, refiners = settings.pop("terminator"), settings.pop("refiners", ())
    searches = settings.pop("searches", None)
    recipe: Recipe[Any] = Recipe(**settings)
    recipe.check()
    local = [LocalSearch(one, opens=not place) for place, one in enumerate(refiners)]
    search: Search = Evolution(recipe)
    if original is not None:
        search = Auto((*local, search), searches, stock)
    elif searches or local:
        search = Portfolio(*searches or (), *local, search)
    return search, terminator, recipe.min_batch, is_deliberate(terminator, required=not overridden)
