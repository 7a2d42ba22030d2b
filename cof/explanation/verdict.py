"""Whether a search has converged at a design, and the evidence."""

import numpy as np

from cof.core.arrays import Floats
from cof.core.columns import blocks
from cof.core.text import counted
from cof.explanation import prices
from cof.explanation.ensemble import MOST_AXES, Ensemble
from cof.explanation.explanation import State
from cof.explanation.prices import Balance
from cof.explanation.site import DISTINCT, Site
from cof.explanation.terms import misses
from cof.step.subproblem import Step

# A gain counts from this share of the objective's size; under noise, from the second.
_GAIN, _NOISY_GAIN = 1e-3, 1e-2
# A design has converged unless the models' hopes are so many times as large.
_HOPE = 3.0
# Without models, it takes so many fruitless evaluations per variable near the design to converge.
_FRUITLESS = 15
# The misses must fall by this share to count as falling.
_RESTORED = 0.01
_LOCAL = "A better design may exist elsewhere."
_MORE = "Continue the run with a larger budget."

Verdict = tuple[State, str]


def judge(
    site: Site, models: Ensemble | None, steps: list[Step], balances: list[Balance], feasible: bool
) -> Verdict:
    """The verdict, from each model's best step and from how the last evaluations fared."""
    if not feasible:
        return _infeasible(site, models, steps)
    values, size = site.dataset.values, site.worth
    if site.dataset.noisy:
        return _noisy(site, models, steps, size)
    least, window = _GAIN * size, len(site.dataset.space.names) + 1
    fun = np.where(values.feasible, values.fun, np.inf)
    # The first evaluation that was about as good.
    since = len(fun) - 1 - int((fun <= fun[site.row] + least).argmax())
    stalled = f"the last {counted(since, 'evaluation')} gained less than {least:.2g}"
    smooth = models is not None and prices.is_smooth(models, balances[0])
    gains = np.array([_gain(site, models, step, at) for at, step in enumerate(steps) if models])
    if (
        smooth
        and not site.held.all()
        and np.quantile(gains, 0.25) > least
        and not site.is_blocked()
    ):
        gain = f"models of the outputs promise a gain of about {np.median(gains):.2g} nearby"
        return "improving", f"Still improving: {gain}. {_MORE}"
    if since < window < len(fun) // 2:
        before = fun[:-window].min() - fun[site.row]
        gain = f"gained {before:.2g}" if before < np.inf else "found the first feasible design"
        return "improving", f"Still improving: the last {window} evaluations {gain}. {_MORE}"
    if site.held.all():
        return _discrete(site, stalled)
    if models and (smooth or since >= _FRUITLESS * window):
        # Each model on its own, however far it goes, shows how much might still be gained.
        hopes = [
            _gain(site, models, models.optimum(one), at) for at, one in enumerate(models.members)
        ]
        if np.median(hopes) <= _HOPE * least:
            reasons = f"{stalled}, and models of the outputs promise little more nearby"
            return "converged", f"Locally converged{_holding(site)}: {reasons}. {_LOCAL}"
    near = int((site.distances(site.row)[len(fun) - since :] < DISTINCT).sum())
    if near >= _FRUITLESS * window and (site.is_blocked() or not smooth):
        why = (
            "Evaluations fail close by" if site.is_blocked() else "The outputs are not smooth here"
        )
        reasons = f"{stalled}, and {near:,} of them were near. {why}, so models cannot confirm it"
        return "converged", f"Locally converged{_holding(site)}: {reasons}. {_LOCAL}"
    return _unknown(site, models, f" Still, {stalled}." * (since > window))


def _gain(site: Site, models: Ensemble, step: Step, member: int) -> float:
    """What a model promises. A move of less than a step of a variable is not on offer."""
    model, moved = models.members[member], np.abs(step.x - site.centre)
    if (short := (moved < 1.5 * site.gaps) & ~site.held).any():
        step = models.step(model, float(moved.max()) + 1e-12, held=short)
    return float(model.values(site.centre[None])[0, 0] - step.outputs[0])


def _holding(site: Site) -> str:
    """Which variables the verdict takes as given."""
    space = site.dataset.space
    held = space.lower < space.upper
    held[site.columns[~site.held]] = False
    names = [block.name for block in blocks(space.variables) if held[block.start]]
    more = f" and {len(names) - 3:,} more" * (len(names) > 3)
    return f" with {', '.join(names[:3])}{more} held" if names else ""


def _discrete(site: Site, stalled: str) -> Verdict:
    """With no continuous variable, the evidence is that the designs one move away were tried."""
    dataset, space = site.dataset, site.dataset.space
    unit = space.to_unit(dataset.points[[site.row]])
    moves = np.eye(space.dimension)[space.ordered]
    moved = [space.shifted(np.repeat(unit, 2 * len(moves), 0), np.vstack([moves, -moves]))]
    for axis, count in space.categories.items():
        moved.append(np.repeat(unit, count, 0))
        moved[-1][:, axis] = (np.arange(count) + 0.5) / count
    for axes in space.permutations:
        order = axes[unit[0, axes].argsort()]
        moved.append(np.repeat(unit, len(order) - 1, 0))
        for swapped, first, second in zip(moved[-1], order, order[1:], strict=False):
            swapped[[first, second]] = swapped[[second, first]]
    beside = {*map(bytes, space.from_unit(np.vstack(moved)))} - {
        bytes(dataset.points[site.row].copy())
    }
    close = dataset.points[(dataset.points != dataset.points[site.row]).sum(axis=1) <= 2]
    untried = len(beside - {*map(bytes, close)})
    if untried:
        left = f"{untried:,} of the {counted(len(beside), 'design')} one step away are untried"
        return "unknown", f"Too few evaluations to say: {left}, though {stalled}."
    tried = f"all {counted(len(beside), 'design')} one step away were tried, and {stalled}"
    return "converged", f"Locally converged: {tried}. {_LOCAL}"


def _noisy(site: Site, models: Ensemble | None, steps: list[Step], size: float) -> Verdict:
    if models is None or site.held.all():
        return _unknown(site, models)
    gains = [_gain(site, models, step, member) for member, step in enumerate(steps)]
    low, high = np.quantile(gains, [0.1, 0.9])
    promise = f"models of the means promise a gain of {max(low, 0.0):.2g} to {high:.2g} nearby"
    if high <= _NOISY_GAIN * size:
        return "converged", f"Locally converged{_holding(site)}: {promise}. {_LOCAL}"
    if low > _NOISY_GAIN * size:
        return "improving", f"Still improving: {promise}. {_MORE}"
    return "unknown", f"Too few evaluations to say, for the noise: {promise}. {_MORE}"


def _infeasible(site: Site, models: Ensemble | None, steps: list[Step]) -> Verdict:
    if models is None and not site.held.all():
        return _unknown(site, models, " No design so far is feasible.")
    if models and not site.held.all() and _reaching(models, steps) > 0.5:
        words = "no design is feasible yet, but models of the outputs promise one nearby"
        return "improving", f"Still improving: {words}. {_MORE}"
    missed: Floats = misses(site.dataset.values)
    since = len(missed) - 1 - int((missed <= (1.0 + _RESTORED) * missed[site.row]).argmax())
    if since < 3 * (len(site.dataset.space.names) + 1):
        words = "no design is feasible yet, but the latest evaluations came nearer"
        return "improving", f"Still improving: {words}. {_MORE}"
    words = f"the last {counted(since, 'evaluation')} came less than 1% nearer to the limits"
    return "infeasible", f"No feasible design: {words}. One may exist elsewhere."


def _reaching(models: Ensemble, steps: list[Step]) -> float:
    """The share of the models whose step meets the limits."""
    tolerance = 1e-4 * models.slopes[1:]
    met = [
        step.consistent and (models.limits.excess(step.outputs) <= tolerance).all()
        for step in steps
    ]
    return float(np.mean(met))


def _unknown(site: Site, models: Ensemble | None, more: str = "") -> Verdict:
    reason = "models of the outputs near this design disagree, or miss the nearest points"
    if len(site.centre) > MOST_AXES:
        reason = f"no models are made in more than {MOST_AXES} variables"
    elif models is None:
        count = counted(len(site.usable), "usable point")
        reason = f"{count} cannot show how the outputs change in every direction"
    return "unknown", f"Too few evaluations to say: {reason}.{more} {_MORE}"
