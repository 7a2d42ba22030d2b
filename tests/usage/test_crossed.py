"""Features crossed at random, on problems whose answer is known in closed form.

The objective is the distance from a point, in units of each range, plus the cost of a label. The
constraint holds the first variable at least 0.2 above its best value.
"""

import warnings

import numpy as np
import pytest

import cof
from tests.support import seeds

LABELS = {"steel": 0.3, "brass": 0.0, "wood": 0.2}
ACTIVE = 0.2


class Case:
    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        self.goal = str(rng.choice(["number", "named", "squares", "worst", "front"]))
        chances = {
            **{"integer": 0.3, "label": 0.3, "step": 0.2, "log": 0.2, "open": 0.3, "guard": 0.4},
            **{"noisy": 0.2, "failures": 0.3, "known": 0.3, "asynchronous": 0.4, "resumed": 0.4},
        }
        self.features = {name for name, chance in chances.items() if rng.random() < chance}
        if self.goal == "front":
            self.features -= {"noisy"}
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
        self.calls = []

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
        self.calls.append(dict(x))
        assert "guard" not in self or x["a"] >= 0.5
        if "failures" in self and x["b"] > 0.92:
            raise OSError("the mesh is tangled")
        outputs = self.truth(x)
        if "noisy" in self:
            outputs = {k: v + 0.002 * self.rng.normal(size=np.shape(v)) for k, v in outputs.items()}
        return outputs["distance"] if self.goal == "number" else outputs

    def solve(self, max_evals, **settings):
        objective = {
            "named": "distance",
            "squares": cof.SumOfSquares("misses"),
            "worst": cof.Worst("items"),
            "front": cof.Objectives(minimize=["distance", "other"]),
        }.get(self.goal)
        limit = cof.Constraint(
            lambda x: x["a"], at_least=0.3 + ACTIVE, name="limit", keep_feasible="guard" in self
        )
        return cof.minimize(
            self.simulate,
            self.bounds,
            objective=objective,
            constraints=limit,
            x0=self.start,
            noisy="noisy" in self,
            asynchronous="asynchronous" in self,
            on_error="skip" if "failures" in self else "raise",
            max_evals=max_evals,
            **settings,
        )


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
