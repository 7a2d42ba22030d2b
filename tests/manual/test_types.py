"""What mypy accepts and rejects in a user's code, in one run of it."""

import os
import re
import subprocess
import sys

from tests.support import ROOT

# A line that mypy must reject ends with the code of its error.
CASES = """
import numpy as np
from numpy.typing import NDArray

import cof
import cof.testing
from cof import crossovers, mutators
from custom_encoding import Move, Permutation

real = cof.Algorithm.builder(cof.RealEncoding())
bits = cof.Algorithm.builder(cof.GrayEncoding(bits=25))
orders = cof.Algorithm.builder(Permutation())

real.crossover(crossovers.Uniform()).mutator(mutators.Polynomial())
bits.crossover(crossovers.Uniform()).mutator(mutators.BitFlip()).encoding(cof.BinaryEncoding(8))
real.mutator(mutators.WeightedChoice([mutators.Mut1(), mutators.Mut2()]))
orders.mutator(mutators.WeightedChoice([Move()]))
mixed = {"a": (0, 1), "n": cof.Integer(1, 3)}
cof.minimize(lambda x: x["a"], mixed, x0={"a": 0.5, "n": 1}, method=cof.presets.conga())

real.mutator(mutators.BitFlip())  # arg-type
real.crossover(crossovers.NPoint(2))  # arg-type
bits.mutator(mutators.Polynomial())  # arg-type
bits.encoding(cof.RealEncoding())  # arg-type
orders.crossover(crossovers.Arithmetic())  # arg-type
cof.presets.conga().population(200).mutator(Move())  # arg-type
cof.presets.de().mutator(mutators.WeightedChoice([mutators.BitFlip()]))  # list-item
real.selector(mutators.Mut1())  # arg-type
real.terminator(cof.terminators.Time(1) | 100)  # operator
cof.presets.mca("3")  # arg-type
cof.testing.check_mutator(mutators.BitFlip(), cof.RealEncoding())  # misc
cof.minimize(sum, [(0, 1)], max_eval=5)  # call-arg
cof.maximize(sum, [(0, 1)], on_error="ignore")  # arg-type
cof.minimize(sum, [(0, 1)]).feasable  # attr-defined

Reals = NDArray[np.float64]


class NoContext(cof.Mutator[np.float64]):
    def mutate(self, brood: cof.Brood[np.float64]) -> Reals:  # override
        return brood.genomes


class OtherGenes(cof.Mutator[np.uint64]):
    def mutate(self, brood: cof.Brood[np.uint64], context: cof.Context) -> Reals:  # override
        return np.zeros(3)


class BareCosts(cof.Evaluator):
    def rank(self, values: cof.Values, context: cof.Context) -> Reals:  # override
        return values.fun


class Misspelt(cof.Terminator):
    def progres(self, status: cof.Status) -> float:
        return 0.0


class Memo:
    size = 0.1


class Choosy(cof.Mutator[np.float64]):
    def check(self, encoding: object) -> None: ...

    def mutate(self, brood: cof.Brood[np.float64], context: cof.Context) -> Reals:
        context.state(self, Memo).size = "large"  # assignment
        return brood.genomes


Misspelt()  # abstract
"""


def test_mypy_accepts_the_extension_examples_and_rejects_each_misfit(tmp_path):
    cases = tmp_path / "cases.py"
    cases.write_text(CASES)
    examples = sorted((ROOT / "examples").glob("custom_*.py"))
    assert len(examples) == 3
    done = subprocess.run(
        [sys.executable, "-m", "mypy", "--strict", "--follow-imports=silent", cases, *examples],
        cwd=ROOT,
        env=os.environ | {"MYPYPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    found = re.findall(r"(\w+)\.py:(\d+): error: .*\[([\w-]+)\]$", done.stdout, re.MULTILINE)
    expected = {
        ("cases", str(number), line.rpartition("# ")[2])
        for number, line in enumerate(CASES.split("\n"), start=1)
        if "  # " in line
    }
    assert set(found) == expected, done.stdout + done.stderr
