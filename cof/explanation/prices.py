"""Prices: the multipliers at each model's optimum by name, where the models agree on them."""

import math
import re
from typing import NamedTuple

import numpy as np

from cof.explanation.balance import Balance, is_smooth
from cof.explanation.ensemble import Ensemble
from cof.explanation.site import Site

# Three in four models must agree within this share of a price, and dependent limits may leave the
# second share open. Below the third share of the objective's size, per range, a price is 0.
_AGREED, _OPEN, _NEGLIGIBLE = 0.15, 0.05, 1e-4
_ITEM = re.compile(r"(.+?)\[.*\]", re.DOTALL)
_TOO_FEW = "too few evaluations near this design"
_KINK = "the outputs have a kink or are rough here"
_MOVING = "the design is not at an optimum"
DEPENDENT = "it binds together with limits that say the same"


class Price(NamedTuple):
    """A change of the minimised objective per unit of a limit; or NaN, and the reason."""

    value: float = math.nan
    stderr: float = math.nan
    reason: str = ""


class _Lever(NamedTuple):
    """A number that the user can raise: a limit, a bound, or those of all items of an array.

    Attributes:
        rates: how fast that loosens each of some limits, by their places in a `Balance`.
        unknown: if the design sits on it, why it has no price without models.
    """

    rates: dict[int, float]
    unknown: str = ""


def prices(site: Site, models: Ensemble | None, balances: list[Balance]) -> dict[str, Price]:
    """The price of each limit, each variable's bound, and each array of them."""
    modelled, size = models.constraints.tolist() if models else [], len(site.centre)
    touching = models.constraints[models.touching()].tolist() if models else []
    tight = site.tight | {site.labels[index].name for index in touching}
    levers = {name: _Lever({}, _TOO_FEW * (name in tight)) for name, _, _ in site.labels}
    for place, index in enumerate(modelled):
        levers[site.labels[index].name].rates[place] = site.labels[index].sign
    for index in np.flatnonzero(site.checks).tolist():
        failing = bool(site.dataset.values.violations[site.usable, index].any())
        levers[site.labels[index].name] = _Lever({}, "it only passes or fails" * failing)
    for axis, name in enumerate(site.bound_names()):
        rate, lower, sits = site.per_unit[axis], len(modelled) + axis, bool(site.sides[axis])
        free = _Lever({lower: -rate, lower + size: rate}, _TOO_FEW * sits)
        levers[name] = _Lever({}, "the variable is held" * sits) if site.held[axis] else free

    def price(group: list[_Lever]) -> Price:
        for rates, unknown in group:
            if unknown and not (balances and rates):
                return Price(reason=unknown)
        rates = {place: rate for lever in group for place, rate in lever.rates.items()}
        binds = sum(one.binding[list(rates)].any() for one in balances) > len(balances) / 2
        sits = any(lever.unknown for lever in group)
        if models and binds:
            found = _agreed(models, balances, rates)
            # Models that find no sound optimum are no reason to doubt that a limit is slack.
            slack = found.reason in (_KINK, _MOVING) and not (sits or site.dataset.noisy)
            return Price(0.0, 0.0) if slack else found
        # If the models would leave a limit that the search has kept to, one of them is wrong.
        doubted = sits and not (balances[0].still and balances[0].stationary)
        return Price(reason=_MOVING) if doubted else Price(0.0, 0.0)

    groups = {name: [lever] for name, lever in levers.items()}
    for name, lever in levers.items():
        if (item := _ITEM.fullmatch(name)) and item[1] not in levers:
            groups.setdefault(item[1], []).append(lever)
    return {name: price(group) for name, group in groups.items()}


def _agreed(models: Ensemble, balances: list[Balance], lever: dict[int, float]) -> Price:
    places, rates = list(lever), np.array(list(lever.values()))
    sound = [one for one in balances if one.stationary]
    if not is_smooth(models, balances[0]):
        return Price(reason=_KINK)
    if len(sound) <= len(balances) / 2:
        return Price(reason=_MOVING)
    figures = np.array([-one.multipliers[places] @ rates for one in sound])
    middle = float(np.median(figures))
    size = max(models.site.worth, 0.01 * models.slopes[0])
    negligible = _NEGLIGIBLE * size * np.abs(rates / sound[0].lengths[places]).max()
    if sound[0].leeway(places, rates) > _OPEN * abs(middle) + negligible:
        return Price(reason=DEPENDENT)
    if models.site.dataset.noisy:
        return Price(float(figures[0]), float(figures.std(ddof=1)))
    if np.count_nonzero(np.abs(figures - middle) <= _AGREED * abs(middle)) >= 0.75 * len(balances):
        return Price(middle, 0.0)
    small = np.mean(np.abs(figures) <= negligible) >= 0.75
    return Price(0.0, 0.0) if small else Price(reason=_TOO_FEW)
