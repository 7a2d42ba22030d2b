"""Methods over all problems, LaTeX, and runs with several objectives."""

import math
import re

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import cof
from cof.studies import Study, compare
from tests.studies.trials import trial


def study_of(table, runs=1):
    """A row for each problem and a column for each of the methods a, b, c and d."""
    return Study(
        trial(float(fun) + 0.01 * run, method=method, problem=f"p{row}", run=run)
        for row, funs in enumerate(table)
        for method, fun in zip("abcd", funs, strict=False)
        for run in range(runs)
    )


@pytest.mark.parametrize("seed", range(4))
def test_friedmans_test_agrees_with_scipys_also_with_ties(seed):
    table = np.random.default_rng(seed).integers(4, size=(9, 4)) + np.array([0, 0, 1, 2])
    found = study_of(table).comparison()
    assert found.p_value == approx(stats.friedmanchisquare(*table.T).pvalue)
    assert list(found.mean_ranks.values()) == approx(stats.rankdata(table, axis=1).mean(axis=0))


def test_holms_correction_steps_down_and_keeps_the_order():
    # The mean ranks are 1, 2.5, 2.5 and 4, and their difference has the variance 4 * 5 / (6 * 10).
    found = study_of([[1, 2, 3, 4], [1, 3, 2, 4]] * 5).comparison()
    near, far = 2 * stats.norm.sf(np.array([1.5, 3]) * math.sqrt(3))
    assert found.holm == approx({"b": 2 * near, "c": 2 * near, "d": 3 * far})
    assert study_of([[1, 1]] * 3).comparison().p_value == 1


def test_wins_ties_and_losses_count_the_rank_tests():
    study = study_of([[1, 2, 0], [1, 2, 1], [1, 1, 1], [5, 6, 7]], runs=5)
    found = study.comparison()
    assert (found.wins, found.ties, found.losses) == (
        {"b": 3, "c": 1},
        {"b": 1, "c": 2},
        {"b": 0, "c": 1},
    )
    assert study.comparison("b").losses == {"a": 3, "c": 2}
    assert str(found).splitlines()[2].split() == ["b", "2.50", "0.43", "3", "1", "0"]


def test_final_values_alone_can_reverse_the_order():
    study = Study(
        trial(fun + run / 100, method=method, target=9.0, to_target=hit + run)
        for method, fun, hit in (("quick", 2.0, 10), ("exact", 1.0, 50))
        for run in range(5)
    )
    assert study.rank_test("quick", "exact", "p").winner == "quick"
    assert study.rank_test("quick", "exact", "p", final=True).winner == "exact"
    assert study.comparison().mean_ranks == {"quick": 1, "exact": 2}
    assert study.comparison(final=True).mean_ranks == {"quick": 2, "exact": 1}


def test_a_comparison_needs_a_full_table():
    with pytest.raises(ValueError, match="two methods or more"):
        study_of([[1]]).comparison()
    with pytest.raises(ValueError, match="'b' has no runs on 'p1'"):
        study_of([[1, 2], [1]]).comparison()
    with pytest.raises(ValueError, match="control must be one of"):
        study_of([[1, 2]]).comparison("z")


def test_latex_sets_figures_as_numbers_and_names_as_text():
    study = Study([trial(-2.5e-7, method="1e-05", target=0.0, to_target=1200)])
    small = r"$-2.5 \times 10^{-7}$"
    cells = ["p", "1e-05", "1/1", *[small] * 4, "--", r"100\%", "$1$", "$1{,}200$"]
    assert study.latex().splitlines()[4] == " & ".join(cells) + r" \\"
    assert study.latex().startswith(r"\begin{tabular}{llrrrrrrrrr}")


@pytest.mark.parametrize("name", [r"\input{x}", "a&b_c", "50% #1", "$x^2$~", "[2em]", "*", "a\nb"])
def test_no_name_is_markup_in_latex(name):
    study = Study([trial(1.0, method=name, problem=name), trial(2.0, problem=name)])
    for text, words in ((study.latex(), 2), (study.comparison().latex(), 1)):
        for cell in text.splitlines()[4].split(" & ")[:words]:
            rest = re.sub(r"\\text[a-z]+\{\}|\\[#$%&_{}]|\{[][*]\}", "", cell)
            assert not set(rest) & set("\\#$%&_{}^~[*")
    assert name not in study.comparison().latex().splitlines()[2].split(" & ")[3].split()


def with_front(rows, **changes):
    return trial(0.0, fronts=((10, ()), (100, rows)), **changes)


@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e6, -3e6)])
def test_fronts_score_their_share_of_the_joint_hypervolume_in_any_units(scale, shift):
    fronts = [[(0, 1), (1, 0)], [(0.5, 0.5)], [(2, 2)], []]
    study = Study(
        with_front(tuple((a, scale * b + shift) for a, b in rows), run=run)
        for run, rows in enumerate(fronts)
    )
    # Up to (1.1, 1.1) the two ends cover 0.21, the middle 0.36, and all three 0.46.
    assert [one.fun for one in study.trials] == approx([0.21 / 0.46, 0.36 / 0.46, 0, 0])
    assert study.summary("a", "p").best == approx(0.36 / 0.46)
    assert [record[:2] for record in study.trials[1].history] == [(10, 0), (100, approx(36 / 46))]
    assert Study.from_json(study.json()).trials == study.trials


def trade_off(x):
    return {"cost": x[:, 0], "life": np.sqrt(x[:, 0]) - x[:, 1:].sum(axis=1)}


TRADE_OFF = cof.FunctionProblem(
    trade_off,
    [(0, 1)] * 4,
    ineq=lambda x: 0.1 - x[:, 0],
    objective=cof.Objectives(minimize=["cost"], maximize=["life"]),
    vectorized=True,
)


def test_a_study_of_fronts_tells_a_search_from_guessing_and_resumes(tmp_path):
    nsga2 = cof.presets.nsga2().population(20)
    methods = {"nsga2": nsga2, "guess": nsga2.mutator(cof.mutators.Mut1())}
    options = {"runs": 5, "max_evals": 600, "checkpoint": tmp_path}
    study = compare(methods, {"p": TRADE_OFF}, **options)
    assert study.rank_test("guess", "nsga2", "p").winner == "nsga2"
    assert "p (hypervolume)" in study.table()
    for one in study.trials:
        nfev, front = one.fronts[-1]
        cost, life = np.array(front).T * [[1], [-1]]
        assert nfev == 600
        assert (cost >= 0.1).all()
        assert (life.argsort() == cost.argsort()).all()
        assert np.diff([record.fun for record in one.history]).min() >= -1e-12
    assert compare(methods, {"p": TRADE_OFF}, **options).trials == study.trials
    with pytest.raises(ValueError, match="several objectives and can have no target"):
        compare(methods, {"p": TRADE_OFF}, targets={"p": 1.0})


def test_a_method_that_cannot_seek_a_front_is_refused_before_any_run():
    objective = cof.Objectives(minimize=["a", "b"])
    problem = cof.FunctionProblem(lambda x: pytest.fail("evaluated"), [(0, 1)], objective=objective)
    with pytest.raises(ValueError, match="several objectives") as caught:
        compare(["nsga2", "de"], {"p": problem})
    assert "'de' on 'p'" in caught.value.__notes__[0]
