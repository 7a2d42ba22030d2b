"""Which runs a study does, and what it records of them."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import cof
from cof.studies import compare
from tests.studies.trials import bowl
from tests.support import ROOT

SMALL = {"runs": 3, "max_evals": 300}


def test_every_run_has_its_own_seed_which_repeats_it():
    study = compare(["conga", "farmani-wright"], ["g06", cof.problems.get("g08")], **SMALL)
    assert (study.methods, study.problems) == (("conga", "farmani-wright"), ("g06", "g08"))
    assert len({trial.seed for trial in study.trials}) == 12
    for trial in study.runs("conga", "g08"):
        again = cof.presets.conga().build()
        again = again.run(cof.problems.get("g08"), seed=trial.seed, max_evals=300)
        assert (trial.x, trial.fun, trial.nfev) == (tuple(again.x), again.fun, 300)
        assert trial.history == again.history
        assert trial.target == pytest.approx(-0.095825 + 1e-4, abs=1e-6)


def test_a_larger_study_keeps_the_runs_of_a_smaller_one():
    small = compare("conga", "g08", **SMALL)
    large = compare(["mca", "conga"], ["g06", "g08"], runs=4, max_evals=300)
    assert large.runs("conga", "g08")[:3] == small.trials
    other = compare("conga", "g08", seed=1, **SMALL)
    assert not {trial.x for trial in other.trials} & {trial.x for trial in small.trials}


@pytest.mark.parametrize("vectorized", [True, False])
@pytest.mark.parametrize("maximize", [False, True])
def test_evaluations_to_feasible_and_to_target_are_exact(vectorized, maximize):
    seen, target = [], 1.99 if maximize else 1.85
    problem = bowl(seen, limit=1.9, vectorized=vectorized, maximize=maximize)
    study = compare("conga", {"bowl": problem}, runs=1, max_evals=4000, targets={"bowl": target})
    points = np.array(seen)
    feasible, fun = 1.9 - points.sum(axis=1) <= 0, (points**2).sum(axis=1)
    solved = feasible & (fun >= target if maximize else fun <= target)
    (trial,) = study.trials
    assert trial.nfev == len(points)
    assert trial.first_feasible == np.flatnonzero(feasible)[0] + 1
    assert trial.to_target == np.flatnonzero(solved)[0] + 1
    assert trial.fun == (max if maximize else min)(fun[feasible])


def test_an_infeasible_point_below_the_target_solves_nothing():
    (trial,) = compare(
        "conga", {"p": bowl(limit=3)}, runs=1, max_evals=200, targets={"p": 100}
    ).trials
    assert (trial.feasible, trial.first_feasible, trial.to_target) == (False, None, None)


def test_workers_do_not_change_the_results():
    arguments = {"mine": cof.presets.conga().population(20)}, {"bowl": bowl()}
    alone = compare(*arguments, **SMALL).trials
    assert compare(*arguments, workers=2, **SMALL).trials == alone
    with ThreadPoolExecutor(2) as threads:
        assert compare(*arguments, workers=threads, **SMALL).trials == alone


def test_a_dask_client_does_the_runs():
    distributed = pytest.importorskip("distributed")
    options = {"processes": False, "n_workers": 1, "dashboard_address": None}
    with distributed.Client(**options, set_as_default=False) as client:
        spread = compare("conga", "g08", workers=client, **SMALL)
    assert spread.trials == compare("conga", "g08", **SMALL).trials


def test_an_error_says_which_run_it_ended():
    broken = cof.FunctionProblem(lambda x: 1 / 0, [(0, 1)])
    with pytest.raises(ZeroDivisionError) as caught:
        compare("conga", {"broken": broken}, **SMALL)
    assert "'conga' on 'broken' with seed=" in caught.value.__notes__[-1]


def test_progress_is_shown_on_standard_error_and_only_on_request(capsys):
    compare("conga", "g08", **SMALL)
    assert capsys.readouterr() == ("", "")
    compare("conga", "g08", progress=True, **SMALL)
    out, err = capsys.readouterr()
    assert not out
    assert "3 of 3 runs" in err


def test_the_bar_of_one_run_shows_evaluations_value_violation_and_time(capsys):
    result = cof.minimize(
        lambda x: x[0], [(0, 1)], ineq=lambda x: 0.25, method="conga", max_evals=1200, progress=True
    )
    out, err = capsys.readouterr()
    last = err.rstrip().rpartition("\r")[2]
    assert not out
    assert last.startswith("100%")
    assert f"1,200 evaluations, best {result.fun:.8g}, violation 0.25, 00:00 left" in last


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"methods": "konga"}, "Did you mean 'conga'"),
        ({"methods": []}, "methods must hold at least one"),
        ({"methods": ["de", "de"]}, "'de' 2 times"),
        ({"methods": [cof.presets.conga()]}, "a dict that gives each a name"),
        ({"methods": cof.presets.conga()}, "a dict that gives each a name"),
        ({"problems": bowl()}, "a dict that gives each a name"),
        ({"problems": {"p": len}}, r"problems\['p'\] must be"),
        ({"problems": "g99"}, "got 'g99'"),
        ({"runs": 0}, "runs must be a whole number"),
        ({"seed": -1}, "seed must be a whole number"),
        ({"targets": {"g07": 1.0}}, "each key of targets must be one of 'g08'"),
        ({"targets": {"g08": np.nan}}, "must be a finite number"),
        ({"targets": 3.0}, "targets must be a dict"),
        ({"workers": 0}, "workers must be"),
        ({"checkpoint": __file__}, "checkpoint must be a directory"),
        ({"checkpoint": True}, "checkpoint must be the path of a directory"),
    ],
)
def test_mistakes_are_named(changes, message):
    with pytest.raises((TypeError, ValueError), match=message):
        compare(**{"methods": "conga", "problems": "g08"} | SMALL | changes)


def test_studies_load_on_first_use_and_without_heavy_libraries():
    code = (
        "import sys, cof; assert 'cof.studies' not in sys.modules; cof.studies.plots.solved;"
        "import cof.cli; print({'scipy', 'matplotlib', 'distributed', 'tqdm'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert done.stdout.strip() == "set()", done.stderr
