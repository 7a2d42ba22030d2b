"""Windows shares, network folders and macOS, each imitated from its documented behaviour."""

import errno
import json
import os
import sqlite3
import sys
import time
from contextlib import closing
from pathlib import Path, PurePosixPath, PureWindowsPath

import pytest

import cof
from cof.journal import claim, connection, lease
from tests.support import sphere

BOX = [(-1, 1)] * 2
linux = pytest.mark.skipif(sys.platform != "linux", reason="the imitation needs Linux")

# Makes the kernel answer every request for a record lock with one code, SQLite's included.
# With 0 each request succeeds, as it does for two nodes whose locks are their own.
BROKEN_LOCKS = """
import ctypes, platform, struct

def break_locks(code):
    fcntl = {"x86_64": 72, "aarch64": 25}[platform.machine()]
    load, equal, answer = 0x20, 0x15, 0x06
    commands = (5, 6, 7, 36, 37, 38) if code else (6, 7, 37, 38)
    steps = [(load, 0, 0, 0), (equal, 0, len(commands) + 1, fcntl), (load, 0, 0, 24)]
    steps += [(equal, len(commands) - i, 0, one) for i, one in enumerate(commands)]
    steps += [(answer, 0, 0, 0x7FFF0000), (answer, 0, 0, 0x50000 | code)]
    code = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *step) for step in steps))
    program = struct.pack("HP", len(steps), ctypes.addressof(code))
    libc, word = ctypes.CDLL(None), ctypes.c_ulong
    assert libc.prctl(38, word(1), word(0), word(0), word(0)) == 0  # no new privileges
    assert libc.prctl(22, word(2), program) == 0  # a filter for this process and its children
"""


def solve(path, budget=6):
    return cof.minimize(sphere, BOX, method="de", seed=0, max_evals=budget, checkpoint=path)


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        (PureWindowsPath(r"\\server\share\run.db"), "file:////server/share/run.db"),
        (PureWindowsPath(r"\\nas\my data\#1\ö.db"), "file:////nas/my%20data/%231/%C3%B6.db"),
        (PureWindowsPath(r"\\?\UNC\nas\home\a.db"), "file:////%3F/UNC/nas/home/a.db"),
        (PureWindowsPath(r"C:\runs\50%.db"), "file:///C:/runs/50%25.db"),
        (PurePosixPath("/home/a?b.db"), "file:///home/a%3Fb.db"),
    ],
)
def test_a_share_is_never_the_authority_of_a_uri(path, expected):
    assert connection.uri(path, "mode=rw") == expected + "?mode=rw"


@linux
def test_sqlite_opens_the_form_of_a_share(tmp_path):
    share = PureWindowsPath(f"/{tmp_path}/run #1.db")  # Linux takes //tmp for /tmp.
    with pytest.raises(sqlite3.OperationalError, match="authority"):
        sqlite3.connect(share.as_uri(), uri=True)
    solve(tmp_path / "run #1.db")
    with closing(connection.connect(share, "immutable=1", locks=False)) as database:
        assert database.execute("SELECT sum(count) FROM blocks").fetchone() == (6,)


@linux
@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS, 0], ids=["NFS", "Lustre", "local"])
def test_a_folder_without_shared_locks_works_with_one_writer(python, path, code):
    script = f"""{BROKEN_LOCKS}
import os, cof
break_locks({code})

def solve(fun, budget):
    return cof.minimize(fun, {BOX}, method="de", seed=0, max_evals=budget, checkpoint="run.db")

def fun(x):
    calls.append(x)
    if len(calls) == 4 and first:
        if not os.fork():
            try:
                solve(sum, 9)
            except cof.JournalError as error:
                print(error, flush=True)
            os._exit(0)
        os.wait()
        os._exit(0)
    return x @ x

calls, first = [], True
if not os.fork():
    solve(fun, 9)
os.wait()
first = False
print(len(cof.read_journal("run.db")), solve(fun, 9).nfev, len(calls))
"""
    refusal, counts = python(script).splitlines()
    assert "in use by another live run" in refusal
    assert counts == "3 9 6"
    assert [file.name for file in path.parent.iterdir()] == ["run.db"]


@pytest.fixture
def quick(monkeypatch):
    monkeypatch.setattr(lease, "RENEWAL_SECONDS", 0.05)


def leave_lease(path, renewals=0, **holder):
    """A lease as a run on another node writes it."""
    record = {"node": "node17", "pid": 1, "started": "5", "inode": path.stat().st_ino, **holder}
    Path(f"{path}-lock").write_text(f"{json.dumps(record)}\n{renewals}\n")


@linux
def test_a_run_on_another_node_keeps_the_journal_while_it_renews_its_lease(path, monkeypatch):
    solve(path)
    leave_lease(path)
    assert claim.is_live(str(path))
    monkeypatch.setattr(time, "sleep", lambda seconds: leave_lease(path, renewals=1))
    with pytest.raises(cof.JournalError, match="in use"):
        solve(path, 9)


@linux
@pytest.mark.parametrize("holder", [{}, {"inode": 0}, {"node": lease._node(), "pid": os.getppid()}])
def test_the_lease_of_a_dead_run_of_a_copy_or_of_a_reused_number_lapses(path, quick, holder):
    solve(path)
    leave_lease(path, **holder)
    assert solve(path, 9).nfev == 9
    assert not Path(f"{path}-lock").exists()


@linux
def test_a_run_that_was_taken_for_dead_writes_no_more(path, quick):
    def suspended(x):
        if len(calls) == 3:
            leave_lease(path)
            files.update({file: file.read_bytes() for file in path.parent.iterdir()})
            time.sleep(0.2)
        calls.append(x)
        return 0.0

    calls, files = [], {}
    with pytest.raises(cof.JournalError, match="taken over"):
        cof.minimize(suspended, BOX, method="de", max_evals=9, checkpoint=path)
    assert {file: file.read_bytes() for file in path.parent.iterdir()} == files


@pytest.mark.parametrize("exists", [False, True])
def test_on_windows_an_unwritable_folder_is_tried_once(path, monkeypatch, exists):
    def refusing(file, flags, *more, **keywords):
        if Path(file).parent == path.parent and not Path(file).exists():
            tries.append(file)
            raise PermissionError(errno.EACCES, "Access is denied")
        return real(file, flags, *more, **keywords)

    tries, real = [], os.open
    if exists:
        solve(path)
    with monkeypatch.context() as patch:
        patch.setattr(os, "open", refusing)
        patch.setattr(sys, "platform", "win32")
        with pytest.raises(cof.JournalError, match=r"its folder.*read-only"):
            claim.Claim(str(path))
    assert len(tries) == 1


def test_folding_asks_macos_to_reach_the_disk(path, monkeypatch):
    def traced(*arguments, **keywords):
        database = real(*arguments, **keywords)
        database.set_trace_callback(statements.append)
        return database

    statements, real = [], sqlite3.connect
    monkeypatch.setattr(sqlite3, "connect", traced)
    solve(path)
    asked = statements.index("PRAGMA checkpoint_fullfsync = ON")
    assert asked < statements.index("PRAGMA wal_checkpoint")
