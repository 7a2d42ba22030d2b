"""Whether a search has converged at a design, and the evidence."""

import numpy as np

from cof.core.text import counted
from cof.explanation.balance import Balance, is_smooth
from cof.explanation.ensemble import MOST_AXES, Ensemble
from cof.explanation.explanation import State
from cof.explanation.site import DISTINCT, Site
from cof.explanation.terms import misses
from cof.models.base import Model
from cof.step.subproblem import Step

# A gain counts from this share of the objective's size. Under noise, or of a miss, from the second.
_GAIN, _COARSE_GAIN = 1e-3, 1e-2
# A design has converged unless the models' hopes are so many times as large.
_HOPE = 3.0
# So many evaluations per variable without a gain make up for rough models. Short of the limits,
# the second number show that the search is stuck.
_FRUITLESS, _STUCK = 15, 3

Verdict = tuple[State, str]
Optima = list[tuple[Model, Step]]


def judge(
    site: Site, models: Ensemble | None, optima: Optima, balances: list[Balance], feasible: bool
) -> Verdict:
    """The verdict, from each model's best step and from how the last evaluations fared."""
    if not feasible:
        return _infeasible(site, models, optima)
    gains = [_gain(models, *optimum) for optimum in optima if models]
    if site.dataset.noisy:
        return _noisy(site, gains) if gains else _unknown(site, models)
    values, least = site.dataset.values, _GAIN * site.worth
    window = len(site.dataset.space.names) + 1
    fun = np.where(values.feasible, values.fun, np.inf)
    since = len(fun) - 1 - int((fun <= fun[site.row] + least).argmax())
    stalled = f"the last {counted(since, 'evaluation')} gained less than {least:.2g}"
    if site.on_front:  # There each design is new, and beats few of the earlier ones.
        stalled = "no evaluated design is better in every objective"
    blocked = site.is_blocked()
    smooth = bool(models and balances and is_smooth(models, balances[0]))
    if smooth and not blocked and np.quantile(gains, 0.25) > least:
        return _improving(f"models of the outputs promise about {np.median(gains):.2g} more nearby")
    # Each model on its own, however far it goes, shows how much might still be gained.
    hopes = [_gain(models, model, models.optimum(model)) for model, _ in optima if models]
    if since < window < len(fun) // 2 and not site.on_front:
        if smooth and max(hopes) <= least and all(one.stationary for one in balances):
            return _converged(site, f"all models of the outputs promise less than {least:.2g} more")
        gain = fun[:-window].min() - fun[site.row]
        found = f"gained {gain:.2g}" if gain < np.inf else "found the first feasible design"
        return _improving(f"the last {window} evaluations {found}")
    if site.held.all():
        return _discrete(site)
    # A hope that only one model has is its own error, if the search has long looked in vain.
    fruitless = since >= _FRUITLESS * window
    promised = gains if smooth and fruitless else hopes
    if promised and (smooth or fruitless) and np.median(promised) <= _HOPE * least:
        return _converged(site, f"{stalled}, and models of the outputs promise little more")
    near = int((site.distances(site.row)[len(fun) - since :] < DISTINCT).sum())
    if near >= _FRUITLESS * window and (blocked or not smooth):
        cause = "Designs fail close by" if blocked else "The outputs are not smooth here"
        return _converged(
            site, f"{stalled}, with {near:,} tries near it. {cause}, so no model confirms it"
        )
    return _unknown(site, models, f" Still, {stalled}." * (since > window))


def _gain(models: Ensemble, model: Model, step: Step) -> float:
    """What a model promises. A move of less than a step of a variable is not on offer."""
    site, moved = models.site, np.abs(step.x - models.site.centre)
    if (short := (moved < 1.5 * site.gaps) & ~site.held).any():
        step = models.step(model, float(moved.max()) + 1e-12, held=short)
    return float(model.values(site.centre[None])[0, 0] - step.outputs[0])


def _discrete(site: Site) -> Verdict:
    """With no continuous variable, the evidence is that the designs one move away were tried."""
    points, space = site.dataset.points, site.dataset.space
    unit, moves = space.to_unit(points[[site.row]]), np.eye(space.dimension)[space.ordered]
    moved = [space.shifted(np.repeat(unit, 2 * len(moves), 0), np.vstack([moves, -moves]))]
    for axis, count in space.categories.items():
        moved.append(np.repeat(unit, count, 0))
        moved[-1][:, axis] = (np.arange(count) + 0.5) / count
    for axes in space.permutations:
        order, swaps = axes[unit[0, axes].argsort()], np.repeat(unit, len(axes) - 1, 0)
        rows, pairs = np.arange(len(swaps))[:, None], np.column_stack([order[:-1], order[1:]])
        swaps[rows, pairs] = swaps[rows, pairs[:, ::-1]]
        moved.append(swaps)
    beside = {*map(tuple, space.from_unit(np.vstack(moved)).tolist())} - {(*points[site.row],)}
    close = points[(points != points[site.row]).sum(axis=1) <= 2]
    designs = f"{counted(len(beside), 'design')} one step away"
    if untried := len(beside - {*map(tuple, close.tolist())}):
        return "unknown", f"Too few evaluations to say: {untried:,} of the {designs} are untried."
    return _converged(site, f"no better one is among the {designs}")


def _noisy(site: Site, gains: list[float]) -> Verdict:
    low, high = np.quantile(gains, [0.1, 0.9]).clip(0.0)
    promise = f"models of the means promise a gain of {low:.2g} to {high:.2g} nearby"
    if high <= _COARSE_GAIN * site.worth:
        return _converged(site, promise)
    if low > _COARSE_GAIN * site.worth:
        return _improving(promise)
    return "unknown", f"Too few evaluations to say, for the noise: {promise}."


def _infeasible(site: Site, models: Ensemble | None, optima: Optima) -> Verdict:
    if not (optima or site.held.all()):
        return _unknown(site, models, " No design so far is feasible.")
    if sum(step.consistent for _, step in optima) > len(optima) / 2 and not site.is_blocked():
        return _improving("no design is feasible yet, but models of the outputs promise one nearby")
    if site.dataset.noisy:
        return "infeasible", "No feasible design: the means do not show one. One may exist."
    missed = misses(site.dataset.values)
    since = len(missed) - 1 - int((missed <= (1.0 + _COARSE_GAIN) * missed[site.row]).argmax())
    if since < _STUCK * (len(site.dataset.space.names) + 1):
        return _improving("no design is feasible yet, but the latest evaluations came nearer")
    words = f"the last {counted(since, 'evaluation')} came less than 1% nearer to the limits"
    return "infeasible", f"No feasible design: {words}. One may exist elsewhere."


def _converged(site: Site, evidence: str) -> Verdict:
    """The verdict names the variables that it takes as given."""
    space = site.dataset.space
    held = (space.lower < space.upper) & ~site.held.all()
    held[site.columns[~site.held]] = False
    names = [block.name for block in space.blocks if held[block.start]]
    more = f" and {len(names) - 3:,} more" * (len(names) > 3)
    holding = f" with {', '.join(names[:3])}{more} held" if names else ""
    elsewhere = "A better design may exist elsewhere."
    return "converged", f"Locally converged{holding}: {evidence}. {elsewhere}"


def _improving(evidence: str) -> Verdict:
    return "improving", f"Still improving: {evidence}. Continue the run with a larger budget."


def _unknown(site: Site, models: Ensemble | None, more: str = "") -> Verdict:
    reason = "models of the outputs near this design disagree, or miss the nearest points"
    if len(site.centre) > MOST_AXES:
        reason = f"no models are made in more than {MOST_AXES} variables"
    elif models is None:
        count = counted(len(site.usable), "usable point")
        reason = f"{count} cannot show how the outputs change in every direction"
    return "unknown", f"Too few evaluations to say: {reason}.{more}"
