"""What the pictures show, read back from their artists."""

import io
import math
import sys

import numpy as np
import pytest

import cof
from cof.studies import Study, plots
from tests.studies.trials import bowl, trial

matplotlib = pytest.importorskip("matplotlib")
matplotlib.use("agg")


@pytest.fixture(autouse=True)
def _closed():
    import matplotlib.pyplot as plt

    yield
    plt.close("all")


def runs(**changes):
    """Three runs, infeasible at 10 evaluations. At 100 they stand at 5, 7 and 12."""
    return [
        trial(
            fun - 4,
            nfev=1000,
            history=(
                cof.Record(10, -9.0, fun, 0.0),
                cof.Record(100, fun, 0.0, fun / 20),
                cof.Record(1000, fun - 4, 0.0, 1.0),
            ),
            **changes,
        )
        for fun in (5.0, 12.0, 7.0)
    ]


def height(axes, evaluations):
    x, y = axes.lines[0].get_data()
    return y[np.searchsorted(x, evaluations, "right") - 1]


def rendered(figure):
    figure.savefig(io.BytesIO(), dpi=30)
    return figure


@pytest.mark.parametrize("maximize", [False, True])
def test_convergence_is_the_median_and_quartiles_of_feasible_values(maximize):
    (axes,) = plots.convergence(Study(runs(maximize=maximize)), "p").axes
    assert 100 <= axes.lines[0].get_xdata()[0] < 102
    assert (height(axes, 500), height(axes, 1000)) == (7, 3)
    assert set(axes.collections[0].get_paths()[0].vertices[:, 1]) == {6, 9.5, 2, 5.5}


def test_with_a_target_convergence_is_the_distance_to_it():
    (axes,) = plots.convergence(Study(runs(target=4.0)), "p").axes
    assert (height(axes, 500), height(axes, 1000)) == (3, 0)


def test_feasibility_shows_violation_and_share():
    upper, lower = plots.feasibility(Study(runs()), "p").axes
    assert (height(upper, 50), height(upper, 500)) == (7, 0)
    assert (height(lower, 50), height(lower, 500)) == (0, 35)


def test_solved_counts_all_runs_that_have_a_target():
    trials = [trial(1.0, target=1.0, to_target=hit) for hit in (60, None, 20, None)]
    (axes,) = plots.solved(Study([*trials, trial(1.0, problem="no target")])).axes
    assert [height(axes, nfev) for nfev in (20, 59, 60, 100)] == [25, 25, 50, 50]


def test_names_are_neither_formulas_nor_hidden():
    study = Study(runs(method="_a $x^$", problem="$\\nonsense$", target=1.0))
    for figure in (plots.convergence(study, "$\\nonsense$"), plots.solved(study)):
        assert [text.get_text() for text in rendered(figure).legends[0].get_texts()] == ["_a $x^$"]
    named = cof.FunctionProblem(lambda x: x[0], {"$a^$": (0, 1), "$b_$": (0, 1)})
    assert rendered(plots.landscape(named, resolution=3)).axes[0].get_xlabel() == "$a^$"


def test_runs_that_all_failed_can_be_drawn():
    study = Study([trial(math.nan, math.inf)])
    (axes,) = rendered(plots.convergence(study, "p")).axes
    assert axes.texts[0].get_text() == "no run found a feasible point"
    rendered(plots.feasibility(study, "p"))
    rendered(plots.landscape(cof.FunctionProblem(lambda x: np.nan, [(0, 1)] * 2), resolution=3))


def test_the_landscape_fills_the_feasible_region_and_shows_the_points():
    points = [[0.1, 0.2], [0.9, 0.8]]
    region, *_, dots = plots.landscape(bowl(), points, resolution=20).axes[0].collections
    assert region.get_paths()[0].contains_points([*points, [0.6, 0.45], [0.5, 0.45]]).tolist() == [
        False,
        True,
        True,
        False,
    ]
    assert dots.get_offsets().tolist() == points


def test_an_equality_is_a_line():
    x, y = plots.landscape("g11", resolution=50).axes[0].collections[0].get_paths()[0].vertices.T
    assert y == pytest.approx(x**2, abs=1e-3)


def test_mistakes_are_named(monkeypatch):
    with pytest.raises(ValueError, match="two variables, both free, got 10"):
        plots.landscape("g07")
    with pytest.raises(ValueError, match="a problem with a target"):
        plots.solved(Study(runs()))
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match='pip install "matplotlib'):
        plots.convergence(Study(runs()), "p")


def test_a_line_is_drawn_when_exactly_half_of_the_runs_are_feasible():
    infeasible = [trial(0.0, 1.0)] * 3
    assert height(plots.convergence(Study(runs() + infeasible), "p").axes[0], 1000) == 8
    figure = rendered(plots.convergence(Study(runs()[:2] + infeasible), "p"))
    assert not len(figure.axes[0].lines[0].get_xdata())
    assert figure.legends[0].get_texts()[0].get_text() == "a (most runs infeasible)"


def test_a_line_does_not_rise_when_a_further_run_becomes_feasible():
    def run(nfev, fun):
        history = cof.Record(10, 0.0, 1.0, 0.0), cof.Record(nfev, fun, 0.0, 1.0)
        return trial(fun, nfev=1000, history=(*history, cof.Record(1000, fun, 0.0, 1.0)))

    (axes,) = plots.convergence(Study([run(20, 1.0), run(500, 9.0)]), "p").axes
    assert height(axes, 100) == height(axes, 1000) == 5


def test_the_axes_end_near_the_lines():
    # The distances to the target run from 101 to 112, and nothing is feasible before 100.
    (axes,) = rendered(plots.convergence(Study(runs(target=-100.0)), "p")).axes
    assert axes.get_xlim() == pytest.approx((100, 1000), rel=0.05)
    assert axes.get_ylim() == pytest.approx((102, 109.5), abs=1)


def test_methods_differ_without_their_colours():
    study = Study(run for name in "abcdefghijkl" for run in runs(method=name))
    lines = plots.convergence(study, "p").axes[0].lines
    assert len({(line.get_linestyle(), line.get_marker()) for line in lines}) == 12
