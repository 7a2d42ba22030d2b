"""Each guarantee, broken alone, fails its check with a message that names it."""

import itertools
import random

import numpy as np
import pytest

import cof
from cof import testing

REAL = cof.RealEncoding()
SPACE = cof.Space([cof.Real(0, 1)] * 2)


def broken(role, **members):
    return type("Broken", (role,), members)()


def fails(check, component, words, *more):
    with pytest.raises(AssertionError, match=words) as caught:
        check(component, *more)
    assert str(caught.value).startswith("Broken")


def halved_in_place(array):
    array *= 0.5
    return array


TICKS = itertools.count(1)
OPERATORS = [
    (lambda g, rng: halved_in_place(g), "leave its inputs unchanged"),
    (lambda g, rng: g + 0.5, "genes from 0 to 1"),
    (lambda g, rng: g * np.nan, "genes from 0 to 1"),
    (lambda g, rng: g[:1], r"shape \(40, 1\)"),
    (lambda g, rng: g.astype(np.float32), "type float64"),
    (lambda g, rng: g.tolist(), "as an array"),
    (lambda g, rng: g * g[1], "raised IndexError.*1 children"),
    (lambda g, rng: g * random.random(), "global random state"),
    (lambda g, rng: np.random.default_rng().random(g.shape), "same answers for the same seed"),
    (lambda g, rng: g / next(TICKS), "context.state"),
]


@pytest.mark.parametrize(("vary", "words"), OPERATORS)
def test_mutator(vary, words):
    mutator = broken(cof.Mutator, mutate=lambda _, b, c: vary(b.genomes, c.rng))
    fails(testing.check_mutator, mutator, words, REAL)


@pytest.mark.parametrize(("vary", "words"), OPERATORS)
def test_crossover(vary, words):
    crossover = broken(cof.Crossover, cross=lambda _, b, mates, c: vary(mates, c.rng))
    fails(testing.check_crossover, crossover, words, REAL)


def test_operator_hooks_and_bits():
    same = {"mutate": lambda _, b, c: b.genomes.copy()}
    spoils = broken(cof.Mutator, **same, learn=lambda _, p, c: halved_in_place(p.values.fun))
    fails(testing.check_mutator, spoils, "learn must leave its inputs", REAL)
    childless = broken(cof.Crossover, cross=lambda _, b, m, c: m, children=0)
    fails(testing.check_crossover, childless, "children .* at least 1", REAL)
    inverts = broken(cof.Mutator, mutate=lambda _, b, c: ~b.genomes)
    fails(testing.check_mutator, inverts, "genes from 0 to 255", cof.GrayEncoding(8))
    with pytest.raises(AssertionError, match="needs a GrayEncoding"):
        testing.check_mutator(cof.mutators.BitFlip(), REAL)


@pytest.mark.parametrize(
    ("members", "words"),
    [
        ({"sample": lambda _, n, s, rng: rng.random((n + 1, s.dimension))}, "sample must return"),
        ({"sample": lambda _, n, s, rng: np.zeros((n, s.dimension), int)}, "type float64"),
        ({"decode": lambda _, g, s: s.from_unit(g) + 10}, "valid points.*must be from"),
        ({"decode": lambda _, g, s: s.from_unit(np.sort(g, axis=0))}, "regardless of the others"),
        ({"encode": lambda _, p, s: 1 - s.to_unit(p)}, "decode to the points"),
    ],
)
def test_encoding(members, words):
    sound = {name: staticmethod(getattr(REAL, name)) for name in ("sample", "decode", "encode")}

    class Base(cof.Encoding[np.float64]):
        pass

    fails(testing.check_encoding, broken(Base, **sound | members), words)


@pytest.mark.parametrize(
    ("rank", "words"),
    [
        (lambda v: v.fun, "cof.Ranking"),
        (lambda v: cof.Ranking(v.fun[:1]), "the cost as an array"),
        (lambda v: cof.Ranking(-v.fun), "never rank a feasible point behind"),
        (lambda v: cof.Ranking(np.where(v.feasible, v.fun, np.nan)), "no NaN in the cost"),
        (lambda v: cof.Ranking(v.fun, tier=v.fun * np.nan), "no NaN in the tier"),
        (lambda v: cof.Ranking(v.fun, elite=len(v)), "an elite from 0"),
        (lambda v: cof.Ranking(v.fun + v.violations.max(axis=1)), "raised.*no constraints"),
        (lambda v: cof.Ranking(halved_in_place(v.fun)), "inputs unchanged"),
    ],
)
def test_evaluator(rank, words):
    fails(testing.check_evaluator, broken(cof.Evaluator, rank=lambda _, v, c: rank(v)), words)


@pytest.mark.parametrize(
    ("members", "words"),
    [
        ({"parents": lambda _, n, p, c: c.rng.permutation(len(p))[:n]}, r"shape \(7,\)"),
        ({"parents": lambda _, n, p, c: c.rng.integers(len(p) + 1, size=n)}, "from 0 to 1"),
        ({"parents": lambda _, n, p, c: np.resize(p.ranking.order, n)}, "random order"),
        ({"parents": lambda _, n, p, c: np.sort(c.rng.integers(len(p), size=n))}, "random order"),
        ({"mates": lambda _, parents, p, c: parents}, "mates as an array"),
        ({"mates": lambda _, parents, p, c: parents[:, None][:, :0]}, "at least one mate"),
    ],
)
def test_selector(members, words):
    sound = {"parents": lambda _, n, p, c: c.rng.integers(len(p), size=n)}
    fails(testing.check_selector, broken(cof.Selector, **sound | members), words)


@pytest.mark.parametrize(
    ("members", "words"),
    [
        ({"survivors": lambda _, p, c: p.ranking.order}, "survivors as an array"),
        ({"survivors": lambda _, p, c: np.arange(len(p.population)) + len(p.population)}, "from 0"),
        ({"vacancies": lambda _, size: 0}, "room for at least one child"),
        ({"vacancies": lambda _, size: size / 2}, "as an int"),
    ],
)
def test_replacement(members, words):
    sound = {"survivors": lambda _, p, c: p.ranking.order[: len(p.population)]}
    fails(testing.check_replacement, broken(cof.Replacement, **sound | members), words)


@pytest.mark.parametrize(
    ("members", "words"),
    [
        ({"progress": lambda _, s: s.nfev / 100}, "from 0 to 1"),
        ({"progress": lambda _, s: min(abs(s.fun), 1.0)}, "from 0 to 1: got nan"),
        ({"max_evals": 50}, "1 at max_evals"),
        ({"max_time": 0.0}, "1 at max_time"),
        ({"reason": lambda _, s: None}, "reason must return a text"),
    ],
)
def test_terminator(members, words):
    sound = {"progress": lambda _, s: min(s.nfev / 100, 1.0)}
    fails(testing.check_terminator, broken(cof.Terminator, **sound | members), words)


@pytest.mark.parametrize("size", [1, 2.5, True])
def test_restart(size):
    late = broken(cof.Restart, next_size=lambda _, p, c: size if c.generation > 99 else None)
    fails(testing.check_restart, late, "int of at least 2")


def endless(start):
    while True:
        yield start[None]


def trusting(start):
    values = yield start[None]
    yield start[None] * (values.fun[0] / values.fun[0] if values.failed[0] else 1.0)


@pytest.mark.parametrize(
    ("refine", "words"),
    [
        (lambda start: [start[None]], "must be a generator"),
        (lambda start: (batch for batch in [start]), "each batch as an array"),
        (lambda start: (batch for batch in [start[None][:0]]), "at least one point"),
        (lambda start: (batch for batch in [start[None] + 1e-8]), "inside the unit box"),
        (lambda start: (halved_in_place(start)[None] for _ in "a"), "inputs unchanged"),
        (trusting, "inside the unit box.*nan.*fail"),
        (endless, "must return"),
    ],
)
def test_refiner(refine, words):
    fails(testing.check_refiner, broken(cof.Refiner, refine=lambda _, s, v, c: refine(s)), words)


@pytest.mark.parametrize(
    ("members", "words"),
    [
        ({"space": [(0, 1)]}, "must be a cof.Space"),
        ({"evaluate": lambda _, x: x[:, 0]}, "cof.Values"),
        ({"evaluate": lambda _, x: cof.Values(x[0])}, "one row per point"),
        ({"evaluate": lambda _, x: cof.Values(x[:, 0] - x.mean())}, "same values in any batch"),
        ({"evaluate": lambda _, x: cof.Values(np.sort(x[:, 0]))}, "same values in any batch"),
        ({"evaluate": lambda _, x: cof.Values(halved_in_place(x)[:, 0])}, "inputs unchanged"),
        ({"eq_tol": 0.5}, "eq_tol on to Values"),
    ],
)
def test_problem(members, words):
    sound = {"space": SPACE, "evaluate": lambda _, x: cof.Values(x[:, 0], eq=x)}
    fails(testing.check_problem, broken(cof.Problem, **sound | members), words)


def test_a_problem_check_costs_what_it_says():
    points = []
    testing.check_problem(cof.FunctionProblem(lambda x: points.append(x) or 0.0, [(0, 1)]))
    assert f"costs {len(points)} evaluations" in testing.check_problem.__doc__


def test_a_component_of_another_role_is_refused():
    with pytest.raises(TypeError, match=r"must be a cof\.Selector, got FeasibilityRules"):
        testing.check_selector(cof.evaluators.FeasibilityRules())
