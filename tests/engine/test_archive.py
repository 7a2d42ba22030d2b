"""What components read in the archive, and its bound."""

from dataclasses import dataclass, field

import numpy as np
import pytest

import cof
from cof.core import rows
from cof.core.history import History
from tests.support import values


@dataclass(frozen=True)
class Scripted(cof.Search):
    """Proposes these batches, and keeps its context."""

    batches: tuple
    contexts: list = field(default_factory=list)

    def start(self, context):
        self.contexts.append(context)
        return Player(iter(self.batches))


class Player(cof.Searcher):
    def __init__(self, batches):
        self.batches = batches

    def ask(self, count):
        points = np.array(next(self.batches, []), dtype=float).reshape(-1, 1)
        return cof.Proposal(points, np.arange(len(points)))

    def tell(self, ids, points, values):
        pass


def test_it_holds_each_sample_with_its_state_and_its_asker():
    search = Scripted(([1, 2], [2, 7, 3], [4]))
    problem = cof.ExternalProblem([cof.Discrete([0, 1, 2, 3, 4, 7, 8])], cache=False)
    run = cof.Algorithm.of(search).start(problem, x0=[8], known=([[0]], [9.0]))
    for told in ([5.0], [3.0, 4.0], [4.5, None, 6.0]):
        run.ask()
        run.tell(told)
    archive = search.contexts[0].archive
    assert archive.points[:, 0].tolist() == [0, 8, 1, 2, 2, 7, 3]
    assert archive.askers.tolist() == [-2, -1, 0, 0, 0, 0, 0]
    assert archive.failed.nonzero()[0].tolist() == [5]
    assert (archive.nfev, archive.best[0].tolist(), archive.pending.tolist()) == (6, [1], [[4]])
    asked = np.array([[2.0], [7.0], [4.0], [5.0]])
    assert archive.states(asked) == ["evaluated", "failed", "pending", "new"]
    assert archive.samples(asked).tolist() == [2, 1, 0, 0]
    assert archive.values(archive.find(asked[:1])).fun.tolist() == [4.5]
    with pytest.raises(ValueError, match="read-only"):
        archive.outputs[0] = 0


def test_at_its_bound_it_keeps_the_known_the_best_and_the_latest(monkeypatch):
    monkeypatch.setattr(rows, "_BYTES", 20_000)
    archive, points = cof.Archive(cof.Space([cof.Real(0, 1000)])), np.arange(1000.0)[:, None]
    archive.add_earlier(points[:3], values([9, 9, 9]), counted=False)
    for part in np.array_split(points[3:], 90):
        archive.add(part, values(np.abs(part[:, 0] - 40)), 0)
        assert archive.unit == pytest.approx(archive.points / 1000)
        assert len(archive) < 120
    kept = archive.points[:, 0].tolist()
    assert kept == [0, 1, 2, 40, *range(1004 - len(kept), 1000)] == archive.ids.tolist()
    assert archive.find(points[[40, 41, 999]]).tolist() == [3, -1, len(kept) - 1]
    assert archive.nfev == 997


def test_the_history_grows_with_the_logarithm_of_the_run():
    history, counts = History(maximize=False), []
    for step in range(1, 10_001):
        history.add(np.zeros((1, 1)), cof.Values(np.array([-float(step)])))
        if step in (1000, 10_000):
            counts.append(len(history.complete()))
    assert counts[1] - counts[0] < 250
    assert history.complete()[-1][:2] == (10_000, -10_000)


def test_unread_rows_are_bounded_too(monkeypatch):
    monkeypatch.setattr(rows, "_UNREAD_BYTES", 5000)
    archive, points = cof.Archive(cof.Space([cof.Real(0, 1000)])), np.arange(1000.0)[:, None]
    for part in np.split(points, 100):
        archive.add(part, values(np.abs(part[:, 0] - 40)), 0)
    kept = archive.points[:, 0].tolist()
    assert kept == [*range(40, 50), *range(1010 - len(kept), 1000)] == archive.ids.tolist()
    assert len(kept) < 100
