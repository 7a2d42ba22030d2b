"""What components read in the archive, and its bound."""

import pickle
from dataclasses import dataclass, field

import numpy as np
import pytest

import cof
from cof.core import notes, rows
from cof.core.history import History
from cof.problems.objectives import Objectives, Worst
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


def filled(problem, batches, reading):
    """An archive that was told these batches, and read after each or only at the end."""
    archive = cof.Archive(problem.space, goal=problem.goal)
    for points in batches:
        archive.add(points, problem.evaluate(points), 1)
        if reading:
            len(archive)
    return archive


@pytest.fixture
def cramped(monkeypatch):
    monkeypatch.setattr(rows, "_BYTES", 20_000)
    monkeypatch.setattr(rows, "_UNREAD_BYTES", 5000)
    monkeypatch.setattr(notes, "_WHOLE_BYTES", 5000)


def trade(x):
    return {"cost": x[0], "waste": 1 - x[0] + x[1] ** 2, "field": np.full(50, x[0])}


@pytest.mark.parametrize("reading", [False, True])
def test_the_bound_spares_a_front_and_its_outputs(cramped, reading):
    goal = Objectives(minimize=["cost", "waste"])
    problem = cof.FunctionProblem(trade, [(0, 1)] * 2, objective=goal)
    points = np.random.default_rng(0).random((1500, 2))
    both = problem.evaluate(points).objectives
    front = {tuple(x) for x, own in zip(points, both, strict=True) if not (both < own).all(1).any()}
    dataset = filled(problem, points.reshape(-1, 10, 2), reading).dataset()
    members = [row for row, x in enumerate(dataset.points) if tuple(x) in front]
    assert len(members) == len(front) > 64
    assert len(dataset) < 600
    assert all(dataset.values.extras[row]["field"][0] == dataset.points[row, 0] for row in members)


@pytest.mark.parametrize("reading", [False, True])
def test_the_bound_spares_the_nearest_miss_and_its_outputs(cramped, reading):
    limits = [
        cof.Constraint(lambda x: 1e6 * x[0], at_least=2e6),
        cof.Constraint("cost", at_most=-1),
    ]
    problem = cof.FunctionProblem(trade, [(0, 1)] * 2, objective="waste", constraints=limits)
    points = np.random.default_rng(0).random((1500, 2))
    points[3, 0] = 0.0  # It misses both limits by all of their size, and others miss one by more.
    dataset = filled(problem, points.reshape(-1, 10, 2), reading).dataset()
    assert len(dataset) < 600
    assert (
        dataset.points[dataset.best(), 0] == dataset.values.extras[dataset.best()]["field"][0] == 0
    )


def test_a_dataset_stays_as_it_was_and_shares_the_archives_memory(cramped):
    problem = cof.FunctionProblem(trade, [(0, 1)] * 2, objective=Worst("field"))
    batches = np.random.default_rng(0).random((40, 10, 2))
    archive = filled(problem, batches[:2], reading=True)
    dataset = archive.dataset()
    assert np.shares_memory(dataset.values.terms, archive.terms)
    for points in batches[2:]:
        archive.add(points, problem.evaluate(points), 1)
        len(archive)
    first = batches[:2].reshape(-1, 2)
    assert len(archive) < 400
    for snapshot in (dataset, pickle.loads(pickle.dumps(dataset))):
        assert snapshot.points.tolist() == first.tolist()
        assert snapshot.values.terms[:, 7].tolist() == first[:, 0].tolist()
        assert [outputs["cost"] for outputs in snapshot.values.extras] == first[:, 0].tolist()
