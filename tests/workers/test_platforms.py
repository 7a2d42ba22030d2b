"""Schedulers, launchers and clusters, each imitated by its documented behaviour."""

import os
import signal
import sys
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

import cof
from tests.support import slow_if, sphere

posix = pytest.mark.skipif(sys.platform == "win32", reason="it needs signals and a shell")


@posix
@pytest.mark.parametrize(
    "settings", ["", slow_if(True, "workers=2"), slow_if(True, "workers=2, asynchronous=True")]
)
def test_a_suspended_job_does_not_time_out(script, settings):
    process = script(f"""
        import os, time, cof

        def fun(x):
            print("started", flush=True)
            while not os.path.exists("resumed"):
                time.sleep(0.02)
            time.sleep(0.3)
            return 1.0

        result = cof.minimize(fun, [(0, 1)], method="de", max_evals=2, timeout=5, {settings})
        print("failures", result.failures)
    """)
    process.stdout.readline()
    job = psutil.Process(process.pid)
    members, folder = [job, *job.children(recursive=True)], job.cwd()
    for member in members:
        member.suspend()
    time.sleep(5.5)
    open(os.path.join(folder, "resumed"), "w").close()
    for member in members:
        member.resume()
    assert process.stdout.read().splitlines()[-1] == "failures 0"


@posix
@pytest.mark.parametrize(
    "settings", ["workers=2", slow_if(True, "timeout=900"), slow_if(True, "workers=3")]
)
def test_a_watchdog_behind_a_launcher_ends_workers_older_than_itself(script, survivors, settings):
    """As in a Windows venv, where `sys.executable` starts the interpreter as its child."""
    process = script(f"""
        import os, subprocess, time, cof

        start = subprocess.Popen
        launcher = ["sh", "-c", 'sleep 1; "$@"; true', "launcher"]
        subprocess.Popen = lambda command, **more: start(launcher + command, **more)

        def fun(x):
            print(os.getpid(), flush=True)
            time.sleep(600)

        cof.minimize(fun, [(0, 1)], method="de", {settings})
    """)
    worker = int(process.stdout.readline())
    process.kill()
    left = survivors([worker])
    for pid in left:
        os.kill(pid, signal.SIGKILL)
    assert not left


@pytest.mark.slow
def test_dasks_scheduler_needs_no_cof(script, tmp_path):
    distributed = pytest.importorskip("distributed")
    scheduler = script("""
        import asyncio, sys
        sys.modules["cof"] = None  # as if it were not installed
        from distributed import Scheduler

        async def main():
            async with Scheduler(host="127.0.0.1", dashboard_address="127.0.0.1:0") as scheduler:
                print(scheduler.address, flush=True)
                await scheduler.finished()

        asyncio.run(main())
    """)
    address = scheduler.stdout.readline().strip()
    script(f"""
        import asyncio
        from distributed import Worker

        async def main():
            local = dict(host="127.0.0.1", dashboard_address="127.0.0.1:0")
            async with Worker({address!r}, nthreads=1, **local) as worker:
                await worker.finished()

        asyncio.run(main())
    """)
    settings = {"method": "de", "max_evals": 8, "seed": 0}
    serial = cof.minimize(sum, [(0, 1)], **settings).fun
    with distributed.Client(address, set_as_default=False) as client:
        client.wait_for_workers(1, timeout=120)
        for workers in client, client.get_executor():
            assert cof.minimize(sum, [(0, 1)], workers=workers, **settings).fun == serial
        problem = cof.problems.get("g06")
        study = cof.studies.compare(["de"], [problem], runs=2, max_evals=30, workers=client)
    assert "g06" in str(study)


def troubled(x):
    if x[0] == 1:
        raise OSError("licence server down")
    if x[0] == 2:
        raise cof.Failure("time step too small")
    if x[0] == 3:
        os._exit(7)
    time.sleep(600 * (x[0] == 4))
    return {"curve": [x[0], 2.0]}


def test_terms_and_the_reasons_for_failures_reach_the_journal(tmp_path):
    result = cof.minimize(
        troubled,
        [(0, 9)],
        objective=cof.SumOfSquares("curve"),
        x0=[[0], [5], [1], [2], [6], [3], [4]],
        max_evals=7,
        timeout=3,
        on_error="skip",
        checkpoint=tmp_path / "run.db",
    )
    for dataset in result.dataset, cof.read_journal(tmp_path / "run.db").dataset():
        order = dataset.points[:, 0].argsort()
        values = dataset.values.take(order)
        assert values.terms[~values.failed].tolist() == [[0, 2], [5, 2], [6, 2]]
        assert list(values.reasons[1:5]) == [
            "OSError: licence server down",
            "time step too small",
            "WorkerDied: a worker process died (exit code 7)",
            "timeout: no result within 3 s",
        ]


@pytest.mark.parametrize(
    ("settings", "notices"), [({}, 1), ({"asynchronous": True}, 0), ({"method": "de"}, 0)]
)
def test_workers_that_mostly_idle_are_mentioned_once(settings, notices):
    def fun(x):
        time.sleep(0.06)
        return sphere(x)

    with (
        warnings.catch_warnings(record=True, action="always") as seen,
        ThreadPoolExecutor(4) as pool,
    ):
        cof.minimize(fun, [(-1, 2)] * 2, workers=pool, max_evals=24, seed=0, **settings)
    assert sum("asynchronous=True" in str(one.message) for one in seen) == notices
