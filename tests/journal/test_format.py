import shutil
import sqlite3
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

import cof
from cof.core.values import Values
from cof.journal import loading
from cof.journal.claim import Claim
from cof.journal.writer import Writer

VERSION_1 = Path(__file__).with_name("version-1.journal")
POINTS = np.array([[0.1, 1.0], [0.2, 3.0]])


def load(path):
    return loading.load(str(path), salvage=False)


@pytest.fixture
def writer(path):
    """A writer of the version 1 fixture."""
    shutil.copyfile(VERSION_1, path)
    writer = Writer(Claim(str(path)), load(path), {"release": "next"})
    yield writer
    writer.close(0.0)


def test_version_1_stays_as_it_is_until_something_is_stored(path, writer):
    writer.note({"finished": True})
    writer.close(9.0)
    assert path.read_bytes() == VERSION_1.read_bytes()


def test_the_first_write_migrates_version_1(path, writer):
    old, began = load(VERSION_1), time.time()
    values = Values(np.array([1.0, 2.0]), np.zeros((2, 1)), np.zeros((2, 1)))
    writer.hand_out(4, 3, POINTS, [(1, 5, 0.25)])
    writer.store(np.array([1, -1]), POINTS, values, 8.0, [])
    writer.hand_out(6, 1, POINTS[:0], [])
    writer.note({"finished": True})
    writer.close(9.0)

    new = load(path)
    assert (old.version, new.version) == (1, 3)
    assert new.meta == {**old.meta, "release": "next", "finished": True, "stored": 6}
    assert new.points.tolist() == old.points.tolist() + POINTS.tolist()
    assert new.positions.tolist() == [0, 1, 2, 3, 1, -1]
    assert new.seconds.tolist() == [*old.seconds, 9, 9]
    assert np.isnan(new.times[:4]).all() and (new.times[4:] >= began).all()
    assert new.progress[1, 5] == 0.25
    handouts = [(*numbers, points.tolist()) for *numbers, points in new.handouts]
    assert handouts == [(4, 4, 3, POINTS.tolist()), (6, 6, 1, [])]
    assert [extras.get("mass") for extras in cof.read_journal(path).extras[:4]] == [None, 0.5, 1, 4]


def test_a_failed_first_write_leaves_version_1(path, writer):
    with pytest.raises(cof.JournalError, match="cannot be written"):
        writer.hand_out(4, 1, POINTS, [(1, 5, object())])
    writer.close(9.0)
    assert load(path).version == 1
    assert load(path).meta == load(VERSION_1).meta


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("UPDATE handouts SET stored = 3", "hand-out 0"),
        ("UPDATE meta SET value = replace(value, 'maximize', 'minimize')", "description"),
    ],
)
def test_hand_outs_and_the_description_are_checked(path, writer, statement, words):
    writer.hand_out(4, 2, POINTS, [])
    writer.close(9.0)
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(statement)
    with pytest.raises(cof.JournalError, match=f"damaged.*{words}"):
        cof.read_journal(path)
