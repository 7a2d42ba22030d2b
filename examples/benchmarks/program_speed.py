"""What cof adds to each run of a program, and how long a large sheet takes to tell.

    python examples/benchmarks/program_speed.py

The peer is a bare loop that only starts the same program. The method is `de`, whose own cost is
next to nothing. Times are CPU seconds, with those of child processes, and wall seconds.
"""

import contextlib
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import cof
from cof.sheets import write_sheet

PROGRAM = """
[variables]
a = { lower = 0, upper = 1 }
b = { lower = 0, upper = 1 }
[program]
templates = ["model.in"]
command = ["cat", "model.in"]
[outputs]
first = { after = "a" }
second = { after = "b" }
[objective]
minimize = "first"
[constraints]
second = { at_most = 0.5 }
"""
LABORATORY = """
[variables]
heat = { lower = 30, upper = 110, step = 1 }
time = { lower = 5, upper = 120 }
dose = { lower = 0.1, upper = 5 }
solvent = { choices = ["water", "ethanol", "acetone"] }
[objective]
maximize = "yield"
[constraints]
impurity = { at_most = 2 }
[run]
max_evals = 20000
"""
FEW, MANY, ROWS = 100, 1100, 10_000


def timed(work):
    def now():
        used = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
        return np.array([sum(one.ru_utime + one.ru_stime for one in used), time.perf_counter()])

    start = now()
    work()
    return now() - start


def command(*words):
    line = [sys.executable, "-m", "cof", *map(str, words)]
    return timed(lambda: subprocess.run(line, check=True, capture_output=True))


def report(what, seconds, unit="s"):
    cpu, wall = seconds * (1000 if unit == "ms" else 1)
    print(f"{what:46}{cpu:6.2f} {unit} CPU {wall:6.2f} {unit} wall", flush=True)


def programs():
    Path("model.toml").write_text(PROGRAM)
    Path("model.in").write_text("a {{a}}\nb {{b}}\n")

    def bare():
        for _ in range(MANY - FEW):
            subprocess.run(["cat", "model.in"], check=True, capture_output=True)

    report("the program alone, per run", timed(bare) / (MANY - FEW), "ms")
    few, many = (
        command("solve", "model.toml", "--method=de", f"--max-evals={n}", f"--checkpoint={n}.db")
        for n in (FEW, MANY)
    )
    assert len(cof.read_journal(f"{MANY}.db")) == MANY
    report("cof solve, per evaluation", (many - few) / (MANY - FEW), "ms")


def sheets():
    rng = np.random.default_rng(0)
    heat, minutes, dose = rng.uniform([30, 5, 0.1], [110, 120, 5], (ROWS, 3)).T
    solvent = rng.choice(["water", "ethanol", "acetone"], ROWS)
    results = 90 - (heat - 70) ** 2 / 50 + rng.normal(size=ROWS), dose * minutes / 100
    rows = list(zip(heat.round(), minutes, dose, solvent, *results, strict=True))
    for suffix, noisy in (("csv", "false"), ("csv", "true"), ("xlsx", "false")):
        name = f"{suffix}-{noisy}"
        Path(f"{name}.toml").write_text(f"{LABORATORY}noisy = {noisy}\n")
        header = ["heat", "time", "dose", "solvent", "yield", "impurity"]
        write_sheet(sheet := f"sheet.{suffix}", header, rows)
        what = f"{ROWS:,} rows, {suffix}, noisy = {noisy}"
        report(f"cof tell, {what}", command("tell", f"{name}.toml", sheet))
        assert len(cof.read_journal(f"{name}.db")) == ROWS
        if suffix == "csv":
            report("  then the same again", command("tell", f"{name}.toml", sheet))
            report("  then cof ask -n 8", command("ask", f"{name}.toml", "-n", 8))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        programs()
        sheets()
