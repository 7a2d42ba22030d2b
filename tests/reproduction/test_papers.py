"""The experiments as written down, and the report on them."""

import re
from typing import get_args

import numpy as np
import pytest

import cof
from cof.reproduction import report
from cof.reproduction.marks import Mark
from cof.reproduction.papers import PAPERS, Reproduced
from cof.reproduction.published import Cell, Grid, Published, Table
from tests.studies.trials import trial
from tests.support import ROOT

TABLES = {f"{name} {table.name}": table for name in PAPERS for table in PAPERS[name]().tables}


@pytest.mark.parametrize("name", TABLES)
def test_published_figures_are_in_order_and_near_their_problems_optimum(name):
    for cell in TABLES[name].cells:
        cell.method.build()
        figures = [float(text) for text in cell.published[:3] if text]
        assert figures == sorted(figures)
        if figures and not cell.evaluations:
            optimum = cof.problems.get(cell.problem).best_fun
            assert -1e-5 < (figures[0] - optimum) / abs(optimum) < 0.3, cell.label


def test_table_5_has_its_brood():
    (cell,) = TABLES["mca 5"].cells
    problem = cof.problems.get("g10")
    run = cell.method.build().start(problem, seed=0)
    run.tell(problem.evaluate(first := run.ask()))
    assert len(first) == 250
    # A generation has millions of children, which must come in batches.
    assert 1000 < len(run.ask()) < 100_000


def test_the_report_sets_ours_beside_the_papers():
    method = cof.presets.conga()
    cells = [
        Cell("A", "g01", method, Published("1", "2.0", "3", "1", 20)),
        Cell("B", "g02", method, Published(mean="500", deviation="10"), evaluations=True),
    ]
    trials = [
        [trial(1.0), trial(3.0), trial(-7.0, 0.5)],
        [trial(0.0, to_target=hit) for hit in (90, 110, None)],
    ]
    done = Reproduced(Table("t", "title", 3, cells), trials)
    assert report.rows(done)[1:] == [
        ["A (g01)", "short", "2/3 (20/20)", "2 (2.0)", "1", "1.41 (1)", "1 (1)", "3 (3)"],
        ["B (g02)", "-", "2/3", "100 (500)", "-", "14.1 (10)", "90", "110"],
    ]
    assert report.tally(done) == "0 reproduced, 0 better, 0 inconclusive, 1 short"


def first_row(name, firsts):
    table = TABLES[name]
    trials = [trial(0.0, float(first is None), first_feasible=first) for first in firsts]
    header, row = report.rows(Reproduced(table._replace(cells=table.cells[:1]), [trials]))
    return dict(zip(header, row, strict=True))


@pytest.mark.parametrize(
    ("slowest", "shown"), [(1, "100"), (101, "14,165"), (14_165, "14,165"), (30_000, "42,295")]
)
def test_congas_slowest_run_is_counted_at_the_papers_reporting_points(slowest, shown):
    row = first_row("conga parent-matching", [1, slowest, None])
    assert (row["slowest to feasible"], row["feasible at end"]) == (
        f"{shown} (14,165)",
        "50% (46%)",
    )


def test_generations_to_a_feasible_point_are_averaged_over_the_runs_that_find_one():
    # Generations 0, 1 and 11.
    row = first_row("farmani-wright 1", [70, 71, 70 + 11 * 67, None])
    assert row["generations to feasible"] == "4 (26)"


def test_a_generation_has_the_evaluations_that_the_grid_says():
    table, problem = TABLES["farmani-wright 1"], cof.problems.get("g06")
    run, sizes = table.cells[0].method.build().start(problem, seed=0), []
    for _ in range(3):
        run.tell(problem.evaluate(points := run.ask()))
        sizes.append(len(points))
    assert table.generations == Grid(sizes[0], sizes[1]) == Grid(sizes[0], sizes[2])


def test_the_best_point_of_g6s_grid_reproduces_experiment_2():
    # The feasible region ends in a narrow tip at (14.095, 0.84296), and the objective rises with
    # both variables. The first feasible rows of the 25-bit grid therefore hold its best point.
    steps = np.array([87, 100]) / (2**25 - 1)
    tip = np.round([1.095, 0.84296] / steps)
    offsets = np.mgrid[-60:60, -60:60].reshape(2, -1).T
    values = cof.problems.get("g06").evaluate([13, 0] + (tip + offsets) * steps)
    best = values.fun[values.feasible].min()
    assert best == pytest.approx(-6961.79608, abs=1e-5)
    table = TABLES["farmani-wright 2"]
    (line,) = report.lines(Reproduced(table._replace(cells=table.cells[5:6]), [[trial(best)] * 20]))
    assert (line.problem, line.mark) == ("g06", "reproduced")


def test_the_manuals_summary_counts_the_marks_of_every_table():
    page = (ROOT / "docs" / "reproduction.md").read_text("utf-8")
    summary = re.findall(r"^\| `(\S+) --table (\S+)` \|.*?((?: \d+ \|){4})$", page, re.MULTILINE)
    assert [f"{paper} {table}" for paper, table, _ in summary] == list(TABLES)
    page = (ROOT / "docs" / "reproduction-tables.md").read_text("utf-8")
    bodies = re.findall(r"^\| problem \| mark .*?\n\n", page + "\n", re.MULTILINE | re.DOTALL)
    for (*_, counts), body, table in zip(summary, bodies, TABLES.values(), strict=True):
        marks = [row.split(" | ")[1] for row in body.strip().splitlines()[2:]]
        assert len(marks) == len(table.cells)
        assert list(map(int, counts.split()[::2])) == list(map(marks.count, get_args(Mark)))
