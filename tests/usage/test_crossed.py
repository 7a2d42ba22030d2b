"""Features crossed at random and in every pair, on problems whose answer is known in closed form.

The objective is the distance from a point, in units of each range, plus the cost of a label. The
constraint holds the first variable at least 0.2 above its best value.
"""

import itertools
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import cof
from tests.support import seeds, slow_if

LABELS = {"steel": 0.3, "brass": 0.0, "wood": 0.2}
ACTIVE = 0.2
GOALS = ("squares", "worst", "front")


class Case:
    def __init__(self, seed, features=None):
        self.rng = rng = np.random.default_rng(seed)
        self.goal = str(rng.choice(["number", "named", "squares", "worst", "front"]))
        chances = {
            **{"integer": 0.3, "label": 0.3, "step": 0.2, "log": 0.2, "open": 0.3, "guard": 0.4},
            **{"noisy": 0.2, "failures": 0.3, "known": 0.3, "asynchronous": 0.4, "resumed": 0.4},
        }
        self.features = {name for name, chance in chances.items() if rng.random() < chance}
        if self.goal == "front":
            self.features -= {"noisy"}
        if features is not None:
            self.features = set(features)
            self.goal = next((goal for goal in GOALS if goal in self), "named")
        real = (None, None) if "open" in self else (0, 1)
        # The bounds, the best value, the start and the unit of each variable.
        variables = {"a": (real, 0.3, 0.8, 1), "b": (real, rng.uniform(0.2, 0.6), 0.7, 1)}
        optional = {
            "integer": (cof.Integer(0, 10), int(rng.integers(1, 10)), 5, 10),
            "step": (cof.Real(0, 2, step=0.25), 1.25, 0.5, 2),
            "log": (cof.Real(1e-3, 1, log=True), 0.1, 0.5, 1),
        }
        self.variables = variables | {name: one for name, one in optional.items() if name in self}
        self.bounds = {name: one[0] for name, one in self.variables.items()}
        self.start = {name: one[2] for name, one in self.variables.items()}
        if "label" in self:
            self.bounds["label"], self.start["label"] = cof.Categorical(list(LABELS)), "steel"
        self.calls, self.interrupt_at = [], None

    def __contains__(self, feature):
        return feature in self.features

    def __repr__(self):
        return f"{self.goal} with {sorted(self.features)}"

    def truth(self, x):
        misses = [(x[name] - best) / unit for name, (_, best, _, unit) in self.variables.items()]
        misses = np.array([*misses, LABELS[x["label"]] if "label" in self else 0.0])
        distance = float(misses @ misses)
        other = distance + (misses[1] - 0.3) ** 2 - misses[1] ** 2
        items = np.concatenate([misses, -misses]) + 0.5 * distance
        return {"misses": misses, "distance": distance, "other": other, "items": items}

    def value(self, x):
        """The objective, free of noise."""
        truth = self.truth(x)
        return truth["items"].max() if self.goal == "worst" else truth["distance"]

    def simulate(self, x):
        if len(self.calls) == self.interrupt_at:
            self.interrupt_at = None
            raise KeyboardInterrupt
        self.calls.append(dict(x))
        assert "guard" not in self or x["a"] >= 0.5
        if "failures" in self and x["b"] > 0.92:
            raise OSError("the mesh is tangled")
        outputs = self.truth(x)
        if "noisy" in self:
            outputs = {k: v + 0.002 * self.rng.normal(size=np.shape(v)) for k, v in outputs.items()}
        return outputs["distance"] if self.goal == "number" else outputs

    def simulate_rows(self, points):
        rows = [
            self.simulate(dict(zip(points.keys(), row, strict=True)))
            for row in zip(*dict(points).values(), strict=True)
        ]
        return {name: np.array([row[name] for row in rows]) for name in rows[0]}

    def problem(self):
        objective = {
            "named": "distance",
            "squares": cof.SumOfSquares("misses"),
            "worst": cof.Worst("items"),
            "front": cof.Objectives(minimize=["distance", "other"]),
        }.get(self.goal)
        limit = cof.Constraint(
            lambda x: x["a"], at_least=0.3 + ACTIVE, name="limit", keep_feasible="guard" in self
        )
        return cof.FunctionProblem(
            self.simulate_rows if "vectorized" in self else self.simulate,
            self.bounds,
            objective=objective,
            constraints=limit,
            noisy="noisy" in self,
            vectorized="vectorized" in self,
        )

    def solve(self, max_evals, **settings):
        algorithm, problem = cof.presets.auto().build(), self.problem()
        settings |= {"x0": self.start, "max_evals": max_evals}
        settings |= {"asynchronous": "asynchronous" in self}
        if "asked" in self:
            with algorithm.start(problem, **settings) as run:
                while not run.done:
                    points = run.pending if len(run.pending) else run.ask(3)
                    for point in points[::-1]:
                        run.tell(problem.evaluate(point[None]), points=[point])
            return run.result
        with ThreadPoolExecutor(3) as threads:
            workers = threads if "workers" in self else None
            on_error = "skip" if "failures" in self else "raise"
            return algorithm.run(problem, workers=workers, on_error=on_error, **settings)


@pytest.mark.parametrize("seed", seeds(2, 24))
def test_crossed_features(seed, tmp_path):
    case = Case(seed)
    print(case)
    size = len(case.bounds)
    budget = (60 if "noisy" in case else 20) * (size + 1)
    settings = {"seed": seed, "checkpoint": tmp_path / "run.db"}
    with warnings.catch_warnings(action="error"):
        if "known" in case:
            settings["known"] = tmp_path / "known.db"
            case.solve(size + 3, seed=seed + 1, checkpoint=settings["known"])
        earlier, case.calls = case.calls, []
        if "resumed" in case:
            case.solve(int(case.rng.integers(1, budget)), **settings)
        result = case.solve(budget, **settings)

    points = [tuple(x.values()) for x in case.calls]
    assert result.nfev == len(points) == len(cof.read_journal(settings["checkpoint"])) <= budget
    assert result.failures == sum("failures" in case and x["b"] > 0.92 for x in case.calls)
    if "noisy" not in case:
        assert len({*points, *(tuple(x.values()) for x in earlier)}) == len(points + earlier)
    assert all(x.get("integer", 0) % 1 == 0 == x.get("step", 0) % 0.25 for x in case.calls)
    assert result.success
    assert result["a"] >= 0.3 + ACTIVE

    if case.goal == "front":
        # The front runs from (0, 0.09) to (0.09, 0) above the least distance. With the reference
        # 0.1 above that, it dominates all but a sixth of the square between its ends.
        reference = [ACTIVE**2 + 0.1] * 2
        assert result.front.hypervolume(reference) > 0.75 * (0.1**2 - 0.09**2 / 6)
        return
    least = ACTIVE + 0.5 * ACTIVE**2 if case.goal == "worst" else ACTIVE**2
    if "noisy" in case:
        assert case.value(result.variables) < least + 0.015
        return
    assert result.fun == pytest.approx(case.value(result.variables))
    assert result.fun == pytest.approx(least, rel=1e-2)
    price = result.explain().prices["limit"]
    slope = 1 + ACTIVE if case.goal == "worst" else 2 * ACTIVE
    assert np.isnan(price) or price == pytest.approx(slope, rel=0.25)


FEATURES = (
    *GOALS,
    *("noisy", "guard", "label", "open", "vectorized", "known"),
    *("asked", "workers", "asynchronous", "resumed", "interrupted", "timed"),
)
# A run has one objective, and who asks and tells has no workers of the run's.
PAIRS = [
    pair
    for pair in itertools.combinations(FEATURES, 2)
    if not set(pair) <= set(GOALS) and pair not in (("asked", "workers"), ("front", "noisy"))
]


def check_a_short_run(case, folder):
    """Each evaluation is paid for once and kept, and the journal answers as the result does."""
    budget, path = 16, folder / "run.db"
    settings = {"seed": 0, "checkpoint": path, "max_time": 3600 if "timed" in case else None}
    if "known" in case:
        settings["known"] = folder / "known.db"
        case.solve(6, seed=1, checkpoint=settings["known"])
    earlier, case.calls = case.calls, []
    if "timed" in case:
        assert case.solve(budget, **settings | {"max_time": 1e-9}).nfev < budget
    if "resumed" in case:
        assert case.solve(7, **settings).nfev == 7
    if "interrupted" in case:
        case.interrupt_at = 10
        with pytest.raises(KeyboardInterrupt) as caught:
            case.solve(budget, **settings)
        assert "asked" in case or cof.best_so_far(caught.value).nfev <= len(case.calls)
    result, journal = case.solve(budget, **settings), cof.read_journal(path)

    assert result.nfev == len(journal) == budget
    # What is cut off is evaluated again: the rest of a vectorised call, or other workers' points.
    if not (case.features & {"workers", "vectorized"} and case.features & {"interrupted", "timed"}):
        assert len(case.calls) == budget
    assert len(journal.dataset()) == len(result.dataset) == budget + len(earlier)
    assert "noisy" in case or result["a"] >= 0.3 + ACTIVE
    if case.goal == "front":
        assert result.front.knee.explain().verdict
    else:
        assert journal.explain().prices.keys() == result.explain().prices.keys()
        assert "noisy" in case or result.fun == pytest.approx(case.value(result.variables))


@pytest.mark.parametrize("pair", [slow_if(i % 4, one) for i, one in enumerate(PAIRS)], ids=str)
def test_every_pair_of_features(pair, tmp_path):
    with warnings.catch_warnings(action="error"):
        check_a_short_run(Case(0, pair), tmp_path)


def test_a_noisy_front_is_refused_before_any_evaluation():
    case = Case(0, ("front", "noisy"))
    with pytest.raises(ValueError, match="cannot be combined with several objectives"):
        case.solve(9)
    assert not case.calls
