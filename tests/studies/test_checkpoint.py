"""Finished runs are kept, and serve only the settings that made them."""

import itertools
import json
import os
from pathlib import Path

import numpy as np
import pytest

import cof
from cof.studies import Study, compare, store
from tests.studies.trials import bowl

HERE = Path(__file__).parent
GA = cof.presets.farmani_wright().population(10)


@pytest.fixture
def study(tmp_path):
    def run(method=GA, problem=None, **options):
        options = {"runs": 2, "max_evals": 100, "checkpoint": tmp_path} | options
        return compare({"m": method}, {"p": problem or bowl()}, **options)

    return run


def test_an_interrupted_study_goes_on(study):
    seen, calls = [], itertools.count()

    def fun(x):
        if next(calls) == 250:
            raise KeyboardInterrupt
        seen.append(x)
        return x @ x

    problem = cof.FunctionProblem(fun, [(0, 1)] * 2)
    with pytest.raises(KeyboardInterrupt):
        study(problem=problem, runs=4)
    seen.clear()
    resumed = study(problem=problem, runs=4)
    # Two runs are left, and two points of each stored run are checked.
    assert len(seen) == 2 * 100 + 2 * 2
    assert resumed.trials == study(problem=problem, runs=4, checkpoint=None).trials


class Pull(cof.Mutator):
    def __init__(self, mask):
        self.mask = mask

    def mutate(self, brood, context):
        return brood.genomes & self.mask


def mutator(shift):
    class Shift(cof.Mutator):
        def mutate(self, brood, context):
            return brood.genomes >> np.uint64(shift)

    return Shift()


def sized(members):
    return GA.population(lambda variables: members)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ({}, {"seed": 1}),
        ({}, {"max_evals": 101}),
        ({}, {"targets": {"p": 0.9}}),
        ({}, {"method": GA.mutator(cof.mutators.BitFlip(0.1))}),
        ({}, {"method": GA.encoding(cof.BinaryEncoding(25))}),
        ({}, {"problem": bowl(bounds=(0, 2))}),
        ({}, {"problem": bowl(maximize=True)}),
        ({"method": sized(10)}, {"method": sized(11)}),
        ({"method": GA.population(lambda n: 5 * n)}, {"method": GA.population(lambda n: 5 + n)}),
        ({"method": GA.mutator(mutator(1))}, {"method": GA.mutator(mutator(2))}),
        (
            {"method": GA.mutator(Pull(np.array([7, 7], np.uint64)))},
            {"method": GA.mutator(Pull(np.array([7, 9], np.uint64)))},
        ),
        (
            {"problem": cof.FunctionProblem(lambda x: x[0], [(0, 1)])},
            {"problem": cof.FunctionProblem(lambda x: -x[0], [(0, 1)])},
        ),
    ],
)
def test_other_settings_get_their_own_runs(study, tmp_path, before, after):
    study(**before)
    assert study(**after).trials == study(**after, checkpoint=None).trials
    study(**before)
    assert len(list(tmp_path.iterdir())) == 4


def test_equal_settings_in_new_objects_are_recognised(study, tmp_path):
    for _ in range(2):
        study(sized(10).mutator(mutator(1)))
        study(cof.presets.auto())
    assert len(list(tmp_path.iterdir())) == 4


@pytest.mark.parametrize("change", [{"shift": 1e-6}, {"limit": 0.9}])
def test_the_same_code_with_other_data_is_refused(study, change):
    study()
    with pytest.raises(ValueError, match="'p' that gave other values"):
        study(problem=bowl(**change))


def test_a_noisy_problem_and_one_that_always_fails_are_resumed(study):
    rng = np.random.default_rng(0)
    for fun in (lambda x: rng.random(), lambda x: np.nan):
        problem = cof.FunctionProblem(fun, [(0, 1)], cache=False)
        assert study(problem=problem).json() == study(problem=problem).json()


@pytest.mark.parametrize("keep", [0, 0.5])
def test_a_damaged_file_is_run_again(study, tmp_path, keep):
    whole = study()
    file = min(tmp_path.iterdir())
    file.write_bytes(file.read_bytes()[: int(keep * file.stat().st_size)])
    assert study().trials == whole.trials
    assert json.loads(file.read_bytes())["version"] == 1


def test_a_run_has_no_file_until_all_of_it_is_on_disk(study, tmp_path, monkeypatch):
    listings = []
    monkeypatch.setattr(os, "fsync", lambda _: listings.append(list(tmp_path.glob("*.json"))))
    study()
    assert list(map(len, listings)) == [0, 1]


def test_a_newer_format_is_refused_and_left_alone(study, tmp_path):
    study(runs=1)
    (file,) = tmp_path.iterdir()
    file.write_text(newer := file.read_text().replace('"version": 1', '"version": 2'))
    with pytest.raises(ValueError, match="format version 2"):
        study(runs=1)
    assert file.read_text() == newer


def test_version_1_is_still_read():
    settings, (trial, probes) = store.read(HERE / "run-version-1.json")
    assert (settings["max_evals"], trial.method, trial.problem) == (300, "conga", "g24")
    assert trial.fun == -sum(trial.x) == probes[1].outputs[0] == trial.history[-1].fun
    assert Study.from_json((HERE / "study-version-1.json").read_text()).trials == (trial,)
