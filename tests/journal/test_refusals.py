import functools
import sqlite3
from contextlib import closing

import pytest

import cof

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def sphere(x):
    return x @ x


def first(x):
    return x[0]


def solve(path, fun=sphere, bounds=((-1, 1), (-1, 1)), entry=cof.minimize, **more):
    settings = {"constraints": cof.Constraint(first, at_least=0.2), "max_evals": 200, **more}
    return entry(fun, bounds, seed=1, method="de", checkpoint=path, **settings)


def refused(path, words, **changes):
    def files():
        kept = (file for file in path.parent.iterdir() if not file.name.endswith("-lock"))
        return {file.name: file.read_bytes() for file in kept}

    before = files()
    for _ in range(2):
        with pytest.raises(cof.JournalError, match=words):
            solve(path, **changes)
    assert files() == before


def execute(path, statement):
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(statement)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"bounds": [(-1, 1)] * 3}, "2 variables and this problem has 3"),
        ({"bounds": [(-1, 1), (-1, 2)]}, r"variables\[1\].*'upper': 1.0.*'upper': 2.0"),
        ({"integrality": [True, False]}, "Integer"),
        ({"entry": cof.maximize}, "direction is 'minimize' there and 'maximize' here"),
        ({"eq_tol": 0.1}, "eq_tol"),
        ({"constraints": None}, "1 constraints and this problem has 0"),
        ({"constraints": cof.Constraint(first, at_least=0.3)}, r"constraints\[0\].*0.2.*0.3"),
    ],
)
def test_another_problem(path, changes, words):
    solve(path)
    refused(path, f"another problem.*{words}", **changes)


def test_another_number_of_constraint_values(path):
    def returning(count):
        return lambda x: cof.Outcome(x @ x, ineq=[0.0] * count)

    solve(path, returning(1))
    refused(path, "another problem.*2 inequalities", fun=returning(2), max_evals=300)


def test_another_benchmark(path):
    algorithm = cof.presets.de().build()
    algorithm.run(cof.problems.get("g06"), max_evals=5, checkpoint=path)
    with pytest.raises(cof.JournalError, match="'g06' there and 'g08' here"):
        algorithm.run(cof.problems.get("g08"), max_evals=5, checkpoint=path)


def test_other_code_is_pointed_out(path):
    stored = solve(path)
    with pytest.warns(UserWarning, match="code of the functions has changed"):
        assert solve(path, lambda x: x @ x + 1).fun == stored.fun


def test_wrappers_and_new_names_pass_in_silence(path):
    stored, calls = solve(path), []

    def counted(x):
        calls.append(x)
        return sphere(x)

    def renamed(point):
        # Comments do not matter either.
        return point @ point

    for fun in (counted, renamed, functools.partial(sphere)):
        assert solve(path, fun).fun == stored.fun
    assert not calls


@pytest.mark.parametrize("content", [b"x", b"name,value\n" * 200])
def test_a_file_that_is_no_database(path, content):
    path.write_bytes(content)
    refused(path, "not a cof journal")


def test_the_database_of_another_program(path):
    execute(path, "CREATE TABLE customers (name)")
    refused(path, "another program's")


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("PRAGMA user_version = 4", "newer journal format 4"),
        ("DELETE FROM blocks WHERE first = 7", "damaged: evaluation 7"),
        ("UPDATE blocks SET data = zeroblob(length(data)) WHERE first = 9", "checksum"),
        ("DROP TABLE progress", "damaged"),
        ("DELETE FROM meta WHERE key = 'seed'", "damaged"),
    ],
)
def test_a_changed_journal(path, statement, words):
    solve(path)
    execute(path, statement)
    refused(path, words)
    with pytest.raises(cof.JournalError, match=words):
        cof.read_journal(path)


def test_a_truncated_journal(path):
    solve(path)
    path.write_bytes(path.read_bytes()[:-5000])
    refused(path, "damaged")


def test_a_path_that_cannot_be_a_file(tmp_path):
    for path in (tmp_path, tmp_path / "missing" / "run.db"):
        with pytest.raises(cof.JournalError, match="cannot be opened"):
            solve(path)
        with pytest.raises(cof.JournalError, match="cannot be read"):
            cof.read_journal(path)


def test_an_empty_file_becomes_a_journal(path):
    path.touch()
    assert solve(path).nfev == len(cof.read_journal(path))


def test_a_crashed_journal_of_another_problem(path, python):
    python(
        """
        import os, cof
        cof.minimize(sum, [(0, 9)], checkpoint="run.db", callback=lambda result: os._exit(5))
        """,
        returncode=5,
    )
    refused(path, "another problem")
    assert len(cof.read_journal(path)) > 0


def test_a_live_run_keeps_other_processes_out_but_can_be_read(path, python):
    problem = cof.ExternalProblem([(0, 1)])
    with cof.presets.de().build().start(problem, checkpoint=path) as run:
        count = len(run.ask())
        run.tell([1.0] * count)
        assert len(cof.read_journal(path)) == count
        output = python("""
            import cof
            print(len(cof.read_journal("run.db")))
            try:
                cof.minimize(sum, [(0, 1)], checkpoint="run.db", max_evals=1)
            except cof.JournalError as error:
                print(error)
        """)
        assert output.startswith(f"{count}\n")
        assert "another live run" in output
        run.tell([2.0], [len(run.ask()) - 1])
    assert len(cof.read_journal(path)) == count + 1
