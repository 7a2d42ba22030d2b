"""From a dataset and a point to an `Explanation`."""

import attrs
import numpy as np

from cof.core.arrays import Floats, Indices
from cof.core.dataset import Dataset
from cof.core.goals import SCALAR, Several
from cof.core.values import Label, Values
from cof.explanation.alternatives import alternatives
from cof.explanation.balance import balance
from cof.explanation.conflicts import conflicts
from cof.explanation.ensemble import ensemble
from cof.explanation.explanation import Explanation, Prices
from cof.explanation.influence import influence
from cof.explanation.prices import DEPENDENT, Price, prices
from cof.explanation.site import Site
from cof.explanation.terms import limits_of, objectives_of, row_of
from cof.explanation.verdict import judge


def analyse(dataset: Dataset, x: Floats | None, feasible: bool | None) -> Explanation:
    """See `cof.explanation.explain`."""
    if dataset.values.failed.all():
        return Explanation(verdict="Too few evaluations to say: none has given values.")
    name, sign = objectives_of(dataset)[0]
    dataset, counts, errors = _averaged(dataset)
    if (row := dataset.best() if x is None else row_of(dataset, x)) is None:
        words = "this design was known before the run, whose journal lacks the points around it"
        return Explanation(verdict=f"Too few evaluations to say: {words}.")
    feasible = bool(dataset.values.feasible[row]) if feasible is None else feasible
    with np.errstate(all="ignore"):  # Wild outputs make wild models, on which none will agree.
        site = Site(
            _others_as_limits(dataset, row), row, on_front=isinstance(dataset.goal, Several)
        )
        models = ensemble(site, counts)
        optima = models.optima() if models else []
        balances = [balance(models, *optimum) for optimum in optima if models and feasible]
        priced = prices(site, models, balances)
        binding = site.tight | {key for key, price in priced.items() if price.value}
        if not feasible:
            priced = dict.fromkeys(priced, Price(reason="the design is not feasible"))
        state, verdict = judge(site, models, optima, balances, feasible)
        return Explanation(
            verdict=verdict,
            state=state,
            prices=Prices({key: sign * price.value + 0.0 for key, price in priced.items()}),
            stderr=Prices({key: price.stderr for key, price in priced.items()}),
            reasons={key: price.reason for key, price in priced.items() if price.reason},
            influence=influence(models, binding, sign) if models else {},
            alternatives=alternatives(site, dataset, errors) if feasible else (),
            conflicts={} if feasible else conflicts(site, models),
            objective=name,
            limits=_limits(site, priced),
        )


def _averaged(dataset: Dataset) -> tuple[Dataset, Indices, Floats]:
    """A row per point, the samples behind each, and the standard errors of its outputs."""
    values, width = dataset.values, dataset.values.outputs.shape[1]
    if not dataset.noisy:
        return dataset, np.ones(len(dataset), dtype=np.intp), np.zeros((1, width))
    sound = np.flatnonzero(~values.failed)
    points, first, group, counts = np.unique(
        dataset.points[sound], axis=0, return_index=True, return_inverse=True, return_counts=True
    )
    samples, group = np.hstack([values.outputs, values.terms])[sound], group.ravel()
    means = np.zeros((len(points), samples.shape[1]))
    np.add.at(means, group, samples / counts[group, None])
    squares, repeats = np.square(samples - means[group]).sum(axis=0), len(sound) - len(points)
    variances = squares[:width] / repeats if repeats else np.full(width, np.inf)
    mean = values.with_outputs(means[:, :width], means[:, width:])
    merged = attrs.evolve(dataset, points=points, values=mean, known=dataset.known[sound[first]])
    return merged, counts, np.sqrt(variances / counts[:, None])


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


def _limits(site: Site, priced: dict[str, Price]) -> dict[str, tuple[str, float]]:
    """How each limit and bound was declared; of two sides, the nearer."""
    values, space, limits = site.dataset.values, site.dataset.space, {}
    for index in values.outputs[site.row, 1:].argsort().tolist():
        name, limit, sign = site.labels[index]
        limits[name] = "=" if index >= values.ineq.shape[1] else "<=" if sign > 0 else ">=", limit
        # Items that bind only together have no price of their own, so their array is shown.
        if priced[name].reason == DEPENDENT and (array := name.split("[")[0]) in priced:
            limits[array] = limits[name]
    for name, column, place in zip(site.bound_names(), site.columns, site.centre, strict=True):
        low = place < 0.5
        limits[name] = (
            ("bound >=", space.lower[column]) if low else ("bound <=", space.upper[column])
        )
    return limits
