"""From a dataset and a point to an `Explanation`."""

import math
import re
from collections import defaultdict

import attrs
import numpy as np

from cof.core.arrays import Floats, Indices
from cof.core.dataset import Dataset
from cof.core.goals import SCALAR, Several
from cof.core.values import Label, Values
from cof.explanation import prices, verdict
from cof.explanation.alternatives import alternatives
from cof.explanation.conflicts import conflicts
from cof.explanation.ensemble import MOST_AXES, Ensemble, ensemble
from cof.explanation.explanation import Explanation, Prices
from cof.explanation.influence import influence
from cof.explanation.prices import Balance, Price
from cof.explanation.site import Site
from cof.explanation.states import constraint_states
from cof.explanation.terms import limits_of, objectives_of, row_of
from cof.step.subproblem import Step

_ITEM = re.compile(r"(.+?)\[.*\]", re.DOTALL)


def analyse(dataset: Dataset, x: Floats | None, feasible: bool | None) -> Explanation:
    """See `cof.explanation.explain`."""
    if dataset.values.failed.all():
        return Explanation(verdict="Too few evaluations to say: none has given values.")
    name, sign = objectives_of(dataset)[0]
    dataset, counts, scatter = _averaged(dataset)
    row = dataset.best() if x is None else row_of(dataset, x)
    if row is None:
        words = "this design was known before the run, whose journal lacks the points around it"
        return Explanation(verdict=f"Too few evaluations to say: {words}.")
    feasible = bool(dataset.values.feasible[row]) if feasible is None else feasible
    others = (
        alternatives(Site(dataset, row), scatter / np.sqrt(counts[:, None])) if feasible else ()
    )
    site = Site(_others_as_limits(dataset, row), row)
    with np.errstate(all="ignore"):  # Wild outputs make wild models, on which none will agree.
        models = ensemble(site, counts)
        steps, balances = _optima(models) if models else ([], [])
        priced, limits = _prices(site, models, balances, feasible)
        gives = {} if feasible else conflicts(site, models)
        state, words = verdict.judge(site, models, steps, balances, feasible)
        binding = {name for name, one in priced.items() if one.value} if feasible else set[str]()
        moved = influence(models, binding) if models else {}
    labels = limits_of(site.dataset.values)
    limits |= {labels[index].name: _relation(site, index, labels[index]) for index in gives}
    return Explanation(
        verdict=words,
        state=state,
        prices=Prices({key: sign * one.value + 0.0 for key, one in priced.items()}),
        stderr=Prices({key: math.nan if one.reason else one.stderr for key, one in priced.items()}),
        reasons={key: one.reason for key, one in priced.items() if one.reason},
        influence=moved,
        alternatives=others,
        conflicts={labels[index].name: give for index, give in gives.items()},
        objective=name,
        limits=limits,
    )


def _optima(models: Ensemble) -> tuple[list[Step], list[Balance]]:
    """Each member's step towards its optimum, as far as they agree, and its multipliers."""
    reach = math.inf if models.site.dataset.noisy else models.reach()
    pairs = [(member, models.optimum(member, reach)) for member in models.members]
    return [step for _, step in pairs], [prices.balance(models, *pair) for pair in pairs]


def _averaged(dataset: Dataset) -> tuple[Dataset, Indices, Floats]:
    """A row per point, the samples behind each, and each output's scatter in one sample."""
    values = dataset.values
    if not dataset.noisy:
        return dataset, np.ones(len(dataset), dtype=np.intp), np.zeros(values.outputs.shape[1])
    sound = np.flatnonzero(~values.failed)
    _, first, group, counts = np.unique(
        dataset.points[sound], axis=0, return_index=True, return_inverse=True, return_counts=True
    )
    samples, width = np.hstack([values.outputs, values.terms])[sound], values.outputs.shape[1]
    means = np.zeros((len(first), samples.shape[1]))
    np.add.at(means, group.ravel(), samples / counts[group.ravel(), None])
    squares = np.square(samples - means[group.ravel()])[:, :width].sum(axis=0)
    repeats = len(sound) - len(first)
    scatter = np.sqrt(squares / repeats) if repeats else np.full(width, np.inf)
    order = first.argsort()
    fun, ineq, eq, terms = np.hsplit(means[order], [1, 1 + values.ineq.shape[1], width])
    mean = Values(
        fun[:, 0],
        ineq,
        eq,
        eq_tol=values.eq_tol,
        labels=values.labels,
        terms=terms,
        goal=values.goal,
    )
    rows = sound[first[order]]
    merged = attrs.evolve(
        dataset, points=dataset.points[rows], values=mean, known=dataset.known[rows]
    )
    return merged, counts[order], scatter


def _others_as_limits(dataset: Dataset, row: int) -> Dataset:
    """A design of a front is best in the first objective among those no worse in the others."""
    goal, values = dataset.goal, dataset.values
    if not isinstance(goal, Several):
        return dataset
    count = len(goal.names) - 1 if values.feasible[row] else 0
    here, labels = values.terms[row, 1 : 1 + count], limits_of(values)
    taken = {label.name for label in labels}
    added = [
        Label(f"{name} (objective)" if name in taken else name, sign * value, sign)
        for name, sign, value in zip(goal.names[1:], goal.signs[1:], here.tolist(), strict=False)
    ]
    ineq = np.hstack([values.terms[:, 1 : 1 + count] - here, values.ineq])
    single = Values(values.fun, ineq, values.eq, eq_tol=values.eq_tol, labels=added + labels)
    return attrs.evolve(dataset, values=single, goal=SCALAR)


def _prices(
    site: Site, models: Ensemble | None, balances: list[Balance], feasible: bool
) -> tuple[dict[str, Price], dict[str, tuple[str, float]]]:
    """The price of each limit, bound and array of them; and how those that bind were declared."""
    dataset, size = site.dataset, len(site.centre)
    labels, here = limits_of(dataset.values), dataset.values.take([site.row])
    tight = {row.name for row in constraint_states(here) if row.state != "slack"}
    modelled = models.constraints.tolist() if models else []
    # The places in a `Balance` that each name stands for, and how fast raising it loosens them.
    rates: dict[str, dict[int, float]] = {label.name: {} for label in labels}
    for place, index in enumerate(modelled):
        rates[labels[index].name][place] = labels[index].sign
    nearest = here.outputs[0, 1:].argsort().tolist()
    limits = {labels[index].name: _relation(site, index, labels[index]) for index in nearest}
    unknown = dict.fromkeys(tight, prices.TOO_FEW)
    for axis, column in enumerate(site.columns.tolist()):
        name, space = dataset.space.names[column], dataset.space
        name = f"{name} (bound)" if name in rates else name
        per_unit, low = site.per_unit[axis], site.centre[axis] < 0.5
        rates[name] = {len(modelled) + axis: -per_unit, len(modelled) + size + axis: per_unit}
        limits[name] = (">=", space.lower[column]) if low else ("<=", space.upper[column])
        limits[name] = f"bound {limits[name][0]}", float(limits[name][1])
        if site.held[axis]:
            rates[name] = {}
        if site.sides[axis]:
            unknown[name] = "the variable is held" if site.held[axis] else prices.TOO_FEW
    if size > MOST_AXES or site.held.all():
        reason = "every variable is held" if site.held.all() else f"more than {MOST_AXES} variables"
        unknown, balances = dict.fromkeys(unknown, reason), []

    def price(names: list[str]) -> Price:
        if not feasible:
            return Price(math.nan, reason="the design is not feasible")
        for name in names:
            if name in unknown and not (balances and rates[name]):
                return Price(math.nan, reason=unknown[name])
        merged = {place: rate for name in names for place, rate in rates[name].items()}
        sits = any(name in unknown for name in names)
        return prices.price(models, balances, merged, sits) if models and balances else Price(0.0)

    arrays = defaultdict[str, list[str]](list)
    for name in rates:
        if (item := _ITEM.fullmatch(name)) and item[1] not in rates:
            arrays[item[1]].append(name)
    found = {name: price([name]) for name in rates}
    for stem, names in arrays.items():
        found[stem] = price(names)
        # Items that bind only together have no price of their own, so the table shows their sum.
        dependent = [name for name in names if found[name].reason == prices.DEPENDENT]
        if len(dependent) > 1 and len({limits[name] for name in dependent}) == 1:
            limits[stem] = limits[dependent[0]]
    return found, limits


def _relation(site: Site, index: int, label: Label) -> tuple[str, float]:
    equality = index >= site.dataset.values.ineq.shape[1]
    return "=" if equality else "<=" if label.sign > 0 else ">=", label.limit
