"""Every example runs as a script, and finds what it says."""

import ast
import functools
import itertools
import re
import runpy

import numpy as np
import pytest
from pytest import approx

import cof
import cof.testing
from tests.support import ROOT, slow_if

EXAMPLES = {path.stem: path for path in sorted((ROOT / "examples").glob("*.py"))}

# The best known objective, and how near the median of three seeds must come.
EXPECTED = {
    "welded_beam": (1.724852, 1e-6),
    "pressure_vessel": (6059.714, 1e-6),
    "speed_reducer": (2994.471, 1e-6),
    "subprocess_model": (7.85e-3 * 4 * 7500 ** (2 / 3), 1e-2),
    "custom_evaluator": (680.630, 1e-4),
    "custom_mutator": (680.630, 5e-3),
    "particle_swarm": (680.630, 5e-3),
    "archive_screening": (680.630, 5e-2),
    "custom_encoding": (367, 0),
}


@functools.cache
def load(name):
    return runpy.run_path(str(EXAMPLES[name]))


# These have checks of their own, in tests/noise and tests/front.
@pytest.mark.parametrize(
    "name",
    [
        slow_if(name in ("pressure_vessel", "speed_reducer"), name)
        for name in EXAMPLES
        if name not in ("queue_sizing", "trade_off", "calibration")
    ],
)
def test_example(name, capsys, monkeypatch):
    solve = runpy.run_path(str(EXAMPLES[name]), run_name="__main__")["solve"]
    printed = capsys.readouterr().out
    assert printed.startswith("Found a feasible point.")
    found = [float(re.search(r"objective (\S+)", printed)[1])]
    # The other seeds take their usual paths, and end once they are near enough.
    best, share = EXPECTED[name]
    target = best * (1 + 0.9 * share)
    monkeypatch.setattr(cof, "minimize", functools.partial(cof.minimize, target=target))
    found += [result.fun for result in map(solve, (2, 3)) if result.success]
    assert len(found) == 3
    assert np.median(found) == approx(best, rel=share)


def test_the_best_sequence_by_enumeration():
    example = load("custom_encoding")
    orders = np.array(list(itertools.permutations(range(8))))
    done = np.take_along_axis(example["HOURS"][orders].cumsum(axis=1), orders.argsort(), axis=1)
    axle, _, casing, _, _, _, hub, lever = done.T
    allowed = done[(casing <= 14) & (lever <= 20) & (hub > axle)]
    assert (allowed @ example["COST_PER_HOUR"]).min() == EXPECTED["custom_encoding"][0]


def test_the_kit_sees_that_uniform_crossover_breaks_a_permutation():
    example = load("custom_encoding")
    with pytest.raises(AssertionError, match=r"Uniform\.cross must return valid genomes"):
        cof.testing.check_crossover(
            cof.crossovers.Uniform(), example["Permutation"](), example["PROBLEM"].space
        )


@pytest.mark.parametrize("name", EXAMPLES)
def test_examples_use_public_names_only_and_no_way_round_the_types(name):
    source = EXAMPLES[name].read_text("utf-8")
    assert not re.search(r"\bAny\b|\bcast\b|type: *ignore|from cof|\._[a-z]", source)
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Attribute) and re.fullmatch(
            r"cof(\.\w+)?", ast.unparse(node.value)
        ):
            owner = functools.reduce(getattr, ast.unparse(node.value).split(".")[1:], cof)
            public = getattr(owner, "__all__", [node.attr])
            assert node.attr in public or ast.unparse(node) == "cof.testing"
