"""A journal keeps what its run knew, so that it answers later questions as the result does."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest

import cof
from cof.cli import main
from cof.journal import schema

GRID = np.array([(a, b) for a in np.linspace(0.4, 0.6, 5) for b in np.linspace(0.4, 0.6, 5)])


def simulate(x):
    return {"cost": x @ x, "load": x.sum(), "misses": x} if x[0] != 0.6 else np.nan


def solve(path, objective="cost", **more):
    """Two poor evaluations beside a known grid, whose middle is the optimum."""
    settings = {"known": (GRID, list(map(simulate, GRID))), "x0": [[2, 2], [-1, 2]]} | more
    limit = cof.Constraint("load", at_least=1)
    question = {"objective": objective, "constraints": limit, "max_evals": 2, "checkpoint": path}
    return cof.minimize(simulate, [(-2, 2)] * 2, seed=1, **question | settings)


@pytest.mark.parametrize("objective", ["cost", cof.SumOfSquares("misses")])
def test_the_journal_explains_an_answer_that_was_known(path, objective, capsys):
    result, journal = solve(path, objective), cof.read_journal(path)
    assert (len(journal), result.fun) == (2, 0.5)
    stored, live = journal.dataset(), result.dataset
    for name in ("outputs", "terms", "labels"):
        np.testing.assert_equal(getattr(stored.values, name), getattr(live.values, name))
    np.testing.assert_equal([stored.points, stored.known], [live.points, live.known])
    # The least cost is half the square of the limit.
    assert journal.explain().prices["load"] == pytest.approx(1, rel=0.02)
    assert main(["show", str(path)]) == 0
    shown = " ".join(capsys.readouterr().out.split())
    assert "2 evaluations" in shown and " ".join(str(result.explain()).split()[:12]) in shown


def test_they_are_those_of_the_latest_run(path):
    solve(path)
    with pytest.warns(UserWarning, match="known differs"):
        solve(path, known=None, x0=None, max_evals=3)
    assert len(cof.read_journal(path).dataset()) == 3


def test_of_very_many_the_best_are_kept(path, monkeypatch):
    monkeypatch.setattr(schema, "_KNOWN_CELLS", 40)
    solve(path)
    dataset = cof.read_journal(path).dataset()
    assert 2 < len(dataset) < 12 and dataset.values.feasible[dataset.known].all()
    assert dataset.points[dataset.best()].tolist() == [0.5, 0.5]


def test_damage_to_them_costs_no_evaluation(path):
    solve(path)
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE meta SET value = replace(value, 'A', 'B') WHERE key = 'known'")
    with pytest.raises(cof.JournalError, match="known points fail their checksum"):
        cof.read_journal(path)
    with pytest.warns(UserWarning, match="Salvaged 2 evaluations; none is missing"):
        assert len(cof.read_journal(path, salvage=True).dataset()) == 2
