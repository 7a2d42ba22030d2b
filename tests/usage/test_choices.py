"""Problems of choice, solved by the default method, against answers worked out another way."""

import itertools

import numpy as np
import pytest
from scipy import optimize

import cof
from cof.searches.neighbourhood.guide import Guide

SEEDS = range(3)


def reaches(best, budget, fun, bounds, seed, tolerance=1e-3, **more):
    target = best + tolerance * abs(best)
    result = cof.minimize(fun, bounds, target=target, max_evals=budget, seed=seed, **more)
    return result.feasible and result.fun <= target


@pytest.mark.parametrize("seed", SEEDS)
def test_materials_and_sizes(seed):
    names = ["steel", "brass", "oak", "nylon", "glass", "zinc", "cork", "tin"]
    price, strength = np.random.default_rng(seed).uniform(1, 10, (2, 4, 8))

    def design(x):
        chosen = range(4), [names.index(x[f"material{part}"]) for part in range(4)]
        size = x["size"]
        return cof.Outcome(price[chosen] @ size, ineq=(1 / (strength[chosen] * size)).sum() - 1)

    bounds = {f"material{part}": cof.Categorical(names) for part in range(4)}
    bounds["size"] = cof.Real(0.01, 100, shape=4)
    assert reaches(np.sqrt(price / strength).min(axis=1).sum() ** 2, 1500, design, bounds, seed)


@pytest.mark.slow
def test_a_blend_of_at_most_three():
    def solved(seed):
        rng = np.random.default_rng(seed)
        table = rng.random((8, 15))
        wanted = table @ rng.dirichlet(np.ones(15))
        heavy, goal = np.vstack([table, np.full(15, 1e4)]), np.append(wanted, 1e4)
        triples = itertools.combinations(range(15), 3)
        best = min(optimize.nnls(heavy[:, triple], goal)[1] ** 2 for triple in triples)

        def blend(x):
            share, used = x["share"], x["used"]
            misfit = np.square(table @ share - wanted).sum()
            return cof.Outcome(misfit, ineq=[*(share - used), used.sum() - 3], eq=share.sum() - 1)

        bounds = {"share": cof.Real(0, 1, shape=15), "used": cof.Integer(0, 1, shape=15)}
        return reaches(best, 20_000, blend, bounds, seed)

    assert len(list(itertools.islice(filter(solved, SEEDS), 2))) == 2


def shortest_tour(distance):
    """By Held and Karp's recursion, over the sets of all towns but the last."""
    count = len(distance) - 1
    sets, towns = np.arange(1 << count), np.arange(count)
    members = sets[:, None] >> towns & 1
    length = np.full(members.shape, np.inf)
    length[1 << towns, towns] = distance[-1, :-1]
    for size, last in itertools.product(range(2, count + 1), towns):
        own = sets[(members.sum(axis=1) == size) & (members[:, last] == 1)]
        length[own, last] = (length[own ^ 1 << last] + distance[:-1, last]).min(axis=1)
    return (length[-1] + distance[-1, :-1]).min()


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.slow
def test_the_shortest_tour(seed):
    towns = np.random.default_rng(seed).random((15, 2))
    distance = np.linalg.norm(towns[:, None] - towns, axis=2)

    def length(x):
        return distance[x["route"], np.roll(x["route"], 1)].sum()

    bounds = {"route": cof.Permutation(15)}
    assert reaches(shortest_tour(distance), 5000, length, bounds, seed, tolerance=1e-9)


@pytest.mark.parametrize(("seed", "guard"), [(0, False), (1, False), (2, False), (3, True)])
def test_a_knapsack(seed, guard):
    weight, worth = np.random.default_rng(seed).lognormal(size=(2, 100))
    room = optimize.LinearConstraint(weight, ub=0.3 * weight.sum(), keep_feasible=guard)
    best = optimize.milp(-worth, constraints=room, integrality=1, bounds=(0, 1)).fun
    bounds = [cof.Integer(0, 1)] * 100
    assert reaches(best, 5000, lambda x: -worth @ x, bounds, seed, constraints=room)


COSTS = np.random.default_rng(5).random((6, 6))
BOUNDS = {"order": cof.Permutation(6), "tool": cof.Categorical(["saw", "axe", "awl"]), "x": (0, 2)}
LEAST = COSTS[optimize.linear_sum_assignment(COSTS)].sum()


def workshop(x):
    aim, fee = {"saw": (0.3, 0.2), "axe": (1.4, 0.0), "awl": (0.8, 0.4)}[x["tool"]]
    return COSTS[range(len(x["order"])), x["order"]].sum() + fee + (x["x"] - aim) ** 2


@pytest.mark.parametrize("seed", SEEDS)
def test_differential_evolution_moves_every_kind(seed):
    assert reaches(LEAST, 8000, workshop, BOUNDS, seed, method="de")


@pytest.mark.parametrize("method", ["farmani_wright", "conga", "mca"])
@pytest.mark.parametrize("name", ["order", "tool"])
def test_the_papers_refuse_what_has_no_order_before_any_evaluation(method, name):
    with pytest.raises(ValueError, match=f"variable '{name}' is a"):
        cof.minimize(
            pytest.fail, {"x": (0, 1), name: BOUNDS[name]}, method=getattr(cof.presets, method)()
        )


@pytest.mark.parametrize("seed", SEEDS[:2])
def test_moves_that_leave_the_numbers_alone_are_not_each_refined(seed):
    def cost(x):
        return (x["y"] - 500) ** 2 + np.abs(x["order"] - np.arange(5)).sum() + 1

    bounds, x0 = {"order": cof.Permutation(5), "y": (0, None)}, [4, 2, 1, 3, 0, 1]
    assert reaches(1, 300, cost, bounds, seed, x0=x0)


@pytest.mark.parametrize("seed", SEEDS[:2])
@pytest.mark.slow
def test_eight_workers_stay_busy_and_find_the_best(seed):
    problem = cof.FunctionProblem(workshop, BOUNDS | {"order": cof.Permutation(4)})
    target = COSTS[optimize.linear_sum_assignment(COSTS[:4, :4])].sum() + 1e-3
    rng = np.random.default_rng(seed)
    search = cof.Algorithm.of(cof.searches.Neighbourhood(cof.refiners.SQP()))
    run = search.start(problem, seed=seed, asynchronous=True, target=target, max_evals=1000)
    running, seen, busy = [], set(), []
    while not run.done:
        running += list(run.ask(8 - len(running)))
        busy.append(len(running))
        point = running.pop(rng.integers(len(running)))[None]
        assert point.tobytes() not in seen
        seen.add(point.tobytes())
        run.tell(problem.evaluate(point), points=point)
    assert run.result.fun <= target
    assert np.mean(busy) > 7.5


@pytest.mark.parametrize("seed", SEEDS)
def test_known_points_teach_the_model(seed):
    rng = np.random.default_rng(seed)
    costs, points = rng.random((12, 5)), rng.integers(5, size=(100, 12))
    known = points, costs[range(12), points].sum(axis=1)
    bounds = [cof.Categorical(list("abcde"))] * 12

    def total(x):
        return costs[range(12), np.asarray(x, dtype=int)].sum()

    assert reaches(costs.min(axis=1).sum(), 10, total, bounds, seed, known=known)


def test_a_small_space_is_used_up_once():
    seen = []

    def note(x):
        seen.append((x["tool"], *x["order"]))
        return len(seen) % 5

    cof.minimize(note, {"tool": BOUNDS["tool"], "order": cof.Permutation(3)}, seed=0)
    assert len(seen) == len(set(seen)) == 18


def test_a_small_space_without_a_cache_is_soon_left_to_evolution(monkeypatch):
    fits, fit = [], Guide.learn
    monkeypatch.setattr(Guide, "learn", lambda *arguments: fits.append(fit(*arguments)))
    bounds = {"tool": BOUNDS["tool"], "order": cof.Permutation(3)}
    options = {"vectorized": True, "max_evals": 200, "seed": 0}
    result = cof.minimize(lambda x: x[:, :2].sum(axis=1), bounds, **options)
    assert (result.fun, result.nfev) == (0, 200)
    assert len(fits) <= 18


def test_the_numbers_are_polished_under_a_large_offset():
    def cost(x):
        return 1e6 + optimize.rosen(x["y"]) + (x["tool"] != "awl")

    bounds = {"tool": BOUNDS["tool"], "y": cof.Real(-2, 2, shape=3)}
    assert reaches(1e6, 1000, cost, bounds, 0, tolerance=1e-11)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_few_labels_beside_many_numbers_are_soon_compared(seed):
    def cost(x):
        # At the best numbers of any other tool, the best tool is the dearest.
        aim, fee = {"saw": (0.2, 0.1), "axe": (0.9, 0.0), "awl": (0.3, 0.2)}[x["tool"]]
        return 1 + fee + np.square(x["y"] - aim).sum()

    assert reaches(1, 120, cost, {"tool": BOUNDS["tool"], "y": cof.Real(0, 1, shape=3)}, seed)
