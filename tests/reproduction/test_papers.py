"""The experiments as written down, and the report on them."""

import pytest

import cof
from cof.reproduction import report
from cof.reproduction.papers import PAPERS, Reproduced
from cof.reproduction.published import Cell, Published, Table
from tests.studies.trials import trial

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
        ["A (g01)", "reproduced", "2/3 (20/20)", "2 (2.0)", "1.41 (1)", "1 (1)", "3 (3)"],
        ["B (g02)", "better", "2/3", "100 (500)", "14.1 (10)", "90", "110"],
    ]
    cells[0] = Cell("A", "g01", method, Published(slowest=2000, share=0.4))
    trials[0][1] = trial(3.0, first_feasible=1500)
    assert report.rows(done)[1][-2:] == ["1,500 (2,000)", "50% (40%)"]
    cells[0] = Cell("A", "g01", method, Published(mean="2.0"))
    assert report.tally(done) == "1 reproduced, 1 better, 0 short"
