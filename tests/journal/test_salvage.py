import random
import re
import shutil
import sqlite3
import warnings
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

import cof
from cof.journal import files, loading

PAGE, COUNT = 4096, 150


def simulate(x):
    return cof.Outcome(x @ x, ineq=[0.5 - x[0]], eq=[x[1]], extras={"sum": float(x.sum())})


def rows(journal):
    return [row.tobytes() for row in np.column_stack([journal.x, journal.values.outputs])]


def to_version_1(path):
    with closing(sqlite3.connect(path)) as database:
        database.executescript("""
            DROP TABLE terms; DROP TABLE reasons;
            DROP TABLE spare; DROP TABLE handouts; DELETE FROM meta WHERE key = 'stored';
            ALTER TABLE blocks DROP COLUMN time; ALTER TABLE extras DROP COLUMN checksum;
            PRAGMA user_version = 1; VACUUM
        """)


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """A journal of each version, with a block per evaluation."""
    new, old = (tmp_path_factory.mktemp("salvage") / name for name in ("new.db", "old.db"))
    cof.maximize(simulate, [(-1, 1)] * 3, method="de", seed=1, max_evals=COUNT, checkpoint=new)
    shutil.copyfile(new, old)
    to_version_1(old)
    return {1: old, 2: new}


@pytest.fixture(params=[1, 2])
def sound(request, written):
    return written[request.param].read_bytes(), cof.read_journal(written[request.param])


def salvaged(path, data):
    path.write_bytes(data)
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        journal = cof.read_journal(path, salvage=True)
    assert path.read_bytes() == data
    return journal, " ".join(str(one.message) for one in said)


def flipped(data, *places):
    data = bytearray(data)
    for byte, bit in places:
        data[byte] ^= 1 << bit
    return bytes(data)


def kept(journal):
    """The numbers of the evaluations that it claims to hold."""
    lost = {number for gap in journal.missing for number in gap}
    return [number for number in range(COUNT) if number not in lost][: len(journal)]


def test_a_sound_file_is_read_as_usual(path, sound):
    journal, said = salvaged(path, sound[0])
    assert (rows(journal), journal.missing, said) == (rows(sound[1]), (), "")


def test_a_flipped_value_costs_its_block_and_the_error_names_the_way_out(path, sound):
    data, whole = sound
    at = data.rindex(whole.x[70].tobytes())
    journal, said = salvaged(path, flipped(data, (at, 3)))
    assert journal.missing == (range(70, 71),)
    assert "Salvaged 149 evaluations; 1 missing, counting from 0: 70." in said
    assert journal.fun.tolist() == np.delete(whole.fun, 70).tolist()
    assert journal.extras == whole.extras[:70] + whole.extras[71:]
    with pytest.raises(cof.JournalError, match=r"damaged.*salvage=True"):
        cof.read_journal(path)
    with pytest.raises(cof.JournalError, match=r"damaged.*salvage=True"):
        cof.maximize(simulate, [(-1, 1)] * 3, checkpoint=path)


def test_what_is_salvaged_serves_as_known(path, sound):
    data, whole = sound
    journal, _ = salvaged(path, flipped(data, (data.rindex(whole.x[70].tobytes()), 3)))
    x0, settings = whole.x[69:72], {"method": "de", "max_evals": 1, "checkpoint": f"{path}.new"}
    cof.maximize(simulate, [(-1, 1)] * 3, known=journal, x0=x0, **settings)
    assert cof.read_journal(f"{path}.new").x.tolist() == [whole.x[70].tolist()]


def test_no_flipped_bit_costs_more_than_one_block_or_gives_a_wrong_number(path, sound):
    data, whole = sound
    true, draw = rows(whole), random.Random(0)
    used = [at for at, byte in enumerate(data) if byte]
    problem = data.index(b'{"variables"')
    places = draw.sample(used, 60) + draw.sample(range(110), 15)
    places += draw.sample(range(problem - 15, problem + 300), 8)
    places += [page + draw.randrange(12) for page in range(PAGE, len(data), PAGE)]
    for byte in places:
        journal, said = salvaged(path, flipped(data, (byte, draw.randrange(8))))
        assert len(journal) >= COUNT - 1, byte
        assert rows(journal) == [true[number] for number in kept(journal)], byte
        assert journal.fun.tolist() == whole.fun[kept(journal)].tolist(), byte
        if not said:
            assert len(journal) == COUNT
            continue
        with pytest.raises(cof.JournalError, match="salvage=True"):
            cof.read_journal(path)


def test_many_flipped_bits_at_once(path, written):
    data, true = written[2].read_bytes(), rows(cof.read_journal(written[2]))
    draw, spare = random.Random(1), data.index(b'{"problem"')
    others = [at for at in range(len(data)) if not spare - 20 < at < spare + 1000]
    for _ in range(10):
        places = [(at, draw.randrange(8)) for at in draw.sample(others, 60)]
        journal, _ = salvaged(path, flipped(data, *places))
        assert rows(journal) == [true[number] for number in kept(journal)]
        assert len(journal) + sum(map(len, journal.missing)) == COUNT
        assert len(journal) > COUNT - 40
        for x, extras in zip(journal.x, journal.extras, strict=True):
            assert extras in ({}, {"sum": x.sum()})


def test_any_page_can_be_lost(path, written):
    data, whole = written[2].read_bytes(), cof.read_journal(written[2])
    for start in range(0, len(data), PAGE):
        rest = data[:start] + bytes(PAGE) + data[start + PAGE :]
        journal, said = salvaged(path, rest)
        assert journal.x.tolist() == [x.tolist() for x in whole.x if x.tobytes() in rest]
        assert "is damaged" in said


def test_a_file_that_is_cut_short(path, sound):
    data, whole = sound
    cut = data[: data.rindex(whole.x[120].tobytes())]
    journal, said = salvaged(path, cut)
    assert journal.x.tolist() == [x.tolist() for x in whole.x if x.tobytes() in cut]
    assert 0 < len(journal) < COUNT
    assert re.search(r"to 149\.|Any that followed the first \d+ are missing", said)


def test_blocks_and_descriptions_longer_than_a_page(path):
    problem = cof.FunctionProblem(lambda x: x.sum(axis=1), [(0, 1)] * 90, vectorized=True)
    cof.presets.de().population(30).build().run(problem, seed=1, max_evals=90, checkpoint=path)
    whole, data = cof.read_journal(path), path.read_bytes()
    journal, _ = salvaged(path, flipped(data, (0, 1), (data.index(whole.x[5].tobytes()[:80]), 0)))
    assert journal.missing == (range(30),)
    assert rows(journal) == rows(whole)[30:]


def test_the_first_releases_file_with_a_damaged_description(path):
    fixture = Path(__file__).with_name("version-1.journal")
    data = fixture.read_bytes()
    for at in (data.index(b'"maximize"') + 3, data.index(b'{"ineq": 1') + 9):
        journal, said = salvaged(path, flipped(data, (at, 1)))
        np.testing.assert_array_equal(journal.fun, [np.nan, 2.25, 2.5, 5])
        assert "check names and limits" in said


def test_what_cannot_be_salvaged(path, written):
    data = written[1].read_bytes()
    path.write_bytes(data[:PAGE] + bytes(PAGE) + data[2 * PAGE :])
    with pytest.raises(cof.JournalError, match="description of the problem is lost"):
        cof.read_journal(path, salvage=True)
    path.write_bytes(b"name,value\n" * 2000)
    with pytest.raises(cof.JournalError, match="not a cof journal"):
        cof.read_journal(path, salvage=True)


def test_a_file_that_changes_faster_than_it_is_copied_is_read_up_to_its_first_gap(
    path, written, monkeypatch
):
    data, whole = written[2].read_bytes(), cof.read_journal(written[2])
    path.write_bytes(flipped(data, (data.rindex(whole.x[70].tobytes()), 0)))
    monkeypatch.setattr(files, "_log_header", lambda path: object())
    assert loading.load(str(path), salvage=False).points.tolist() == whole.x[:70].tolist()
