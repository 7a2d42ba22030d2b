"""Every built-in component keeps the contract of its role."""

import inspect
import subprocess
import sys

import numpy as np
import pytest

import cof
from cof import crossovers, evaluators, mutators, replacements, selectors, terminators, testing
from cof.core.operator import gene_type
from tests.support import ROOT, sphere

# Settings to try besides the defaults, or in their place for a class that has none.
VARIANTS = [
    *(kind(bits) for kind in (cof.GrayEncoding, cof.BinaryEncoding) for bits in (1, 8, 52)),
    cof.GrayEncoding(20, strategy_genes=2),
    cof.RealEncoding(strategy_genes=2),
    cof.RealEncoding(strategy_genes="per-variable"),
    evaluators.SelfAdaptiveFitness(bounded=True),
    evaluators.SelfAdaptiveFitness("floor-until-feasible", highest="penalised"),
    evaluators.CongaPreferences("constraint-count"),
    evaluators.CongaPreferences("violations"),
    evaluators.EpsilonLevel(generations=2, quantile=1.0),
    evaluators.StaticPenalty(power=4),
    evaluators.StochasticRanking(1.0),
    selectors.EachOnce(all_mates=True),
    selectors.Tournament(1),
    selectors.Tournament(7),
    crossovers.NPoint(6),
    crossovers.MultipleV1(per_gene=False),
    crossovers.MultipleV1(extrapolation=0.5),
    crossovers.Binomial(0.9),
    crossovers.SimulatedBinary(0),
    mutators.BitFlip(0.5),
    mutators.SelfAdaptiveCauchy(10, max_spread=5),
    mutators.Differential(2.0, best_share=1.0),
    mutators.Polynomial(0, probability=1),
    mutators.Mut2(0),
    mutators.SelfAdaptiveGaussian(max_step=1, rate=10, recombine=False),
    mutators.WeightedChoice([mutators.Mut1(), mutators.Differential()], [1, 3]),
    replacements.Comma(1),
    replacements.Plus(0),
    replacements.Elitist(0),
    replacements.Elitist(3),
    replacements.ReplaceWorst(0),
    replacements.ReplaceWorst(1),
    replacements.BestOfFamily(elite=True, keep_mutants=True),
    terminators.Generations(10),
    terminators.Evaluations(500),
    terminators.Time(0),
    terminators.Time(2.5),
    terminators.Target(1.5),
    terminators.Stall(100, per_variable=10),
    terminators.Evaluations(500) | terminators.Time(3),
    terminators.Evaluations(500) & terminators.Evaluations(70) & terminators.Time(3),
]


def built_ins(package, role):
    found = [variant for variant in VARIANTS if isinstance(variant, role)]
    for name in package.__all__:
        kind = getattr(package, name)
        if inspect.isclass(kind) and issubclass(kind, role) and not inspect.isabstract(kind):
            if all(p.default is not p.empty for p in inspect.signature(kind).parameters.values()):
                found.append(kind())
            else:
                assert any(type(variant) is kind for variant in found), f"add {name} to VARIANTS"
    return found


ROLES = [
    (cof.encodings, cof.Encoding, testing.check_encoding),
    (cof.evaluators, cof.Evaluator, testing.check_evaluator),
    (cof.selectors, cof.Selector, testing.check_selector),
    (cof.replacements, cof.Replacement, testing.check_replacement),
    (cof.terminators, cof.Terminator, testing.check_terminator),
    (cof.refiners, cof.Refiner, testing.check_refiner),
    (cof.restarts, cof.Restart, testing.check_restart),
]


@pytest.mark.parametrize(
    ("component", "check"),
    [
        pytest.param(component, check, id=repr(component))
        for package, role, check in ROLES
        for component in built_ins(package, role)
    ],
)
def test_component(component, check):
    check(component)


ENCODINGS = [
    cof.RealEncoding(strategy_genes=1),
    cof.RealEncoding(strategy_genes="per-variable"),
    cof.BinaryEncoding(1, strategy_genes=1),
    cof.GrayEncoding(52, strategy_genes=1),
]


@pytest.mark.parametrize(
    "operator",
    built_ins(crossovers, cof.Crossover) + built_ins(mutators, cof.Mutator),
    ids=repr,
)
def test_operator(operator):
    check = testing.check_mutator if isinstance(operator, cof.Mutator) else testing.check_crossover
    genes = gene_type(getattr(operator, "mutators", [operator])[0])
    fitting = [encoding for encoding in ENCODINGS if genes in (None, gene_type(encoding))]
    assert fitting
    for encoding in fitting:
        check(operator, encoding)


@pytest.mark.parametrize("name", cof.problems.names())
def test_benchmark(name):
    testing.check_problem(cof.problems.get(name))


@pytest.mark.parametrize(
    "problem",
    [
        cof.FunctionProblem(sphere, {"a": (0, 1), "n": cof.Integer(1, 4)}, eq=sum, eq_tol=0.1),
        cof.FunctionProblem(lambda x: x.sum(axis=1), [(0, 1)] * 2, ineq=np.sin, vectorized=True),
        cof.FunctionProblem(lambda x: np.nan if x[0] < 0.5 else cof.Outcome(1, ineq=x), [(0, 1)]),
    ],
)
def test_function_problem(problem):
    testing.check_problem(problem)


def test_the_kit_loads_only_on_request_and_works_without_assert_or_pytest():
    script = """
import sys, cof
print("cof.testing" in sys.modules, "scipy" in sys.modules)
import cof.testing
class Over(cof.Terminator):
    def progress(self, status): return 2.0
try: cof.testing.check_terminator(Over())
except AssertionError: print("refused", "pytest" in sys.modules)
"""
    done = subprocess.run(
        [sys.executable, "-O", "-c", script], cwd=ROOT, capture_output=True, text=True, check=True
    )
    assert done.stdout.split() == ["False", "False", "refused", "False"]
