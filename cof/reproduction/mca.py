"""Gwiazda: tables 2 to 5.

G5 is left out. The paper's values for it lie below the optimum of g05, so they are not feasible.
"""

from collections.abc import Mapping

from cof import presets
from cof.crossovers import MultipleV1
from cof.methods import AnyBuilder
from cof.mutators import Mut1
from cof.reproduction.marks import FEWEST_RUNS
from cof.reproduction.published import (
    PAPER_RUNS,
    UNTIL_SOLVED,
    Cell,
    Paper,
    Published,
    Table,
    until_solved,
)
from cof.terminators import Generations

# Best, mean and worst; one figure stands for all three.
_TEST_1A = {
    "g01": "-15",
    "g02": "-0.803619 -0.796229 -0.768789",
    "g03": "-1.0",
    "g04": "-30665.5 -30665.3 -30664.5",
    "g06": "-6961.81",
    "g07": "24.8324 26.0106 27.3438",
    "g08": "-0.095825",
    "g09": "680.63",
    "g10": "7065.24 7181.425 7307.19",
    "g11": "0.75",
}
_TEST_1B = _TEST_1A | {
    "g02": "-0.798181 -0.793198 -0.785724",
    "g04": "-30665.5",
    "g07": "24.3472 24.6717 24.8842",
    "g10": "7200.79 7310.85 7481.91",
}
_TEST_2 = _TEST_1B | {
    "g02": "-0.803619",
    "g07": "24.323 24.356 24.399",
    "g10": "7052.24 7087.55 7133.95",
}
_REPEATED = {"g10": "7049.33 7052.36 7055.29"}


def _cells(method: AnyBuilder, figures: Mapping[str, str]) -> list[Cell]:
    cells = []
    for name, row in figures.items():
        best, mean, worst = (row.split() * 3)[:3]
        published = Published(best, mean, worst, feasible=PAPER_RUNS)
        cells.append(Cell(f"G{int(name[1:])}", name, method, published))
    return cells


def _second_test(method: AnyBuilder) -> list[Cell]:
    """The paper's G10 comes from its runs with MUT1."""
    return [
        cell._replace(method=method.mutator(Mut1())) if cell.problem == "g10" else cell
        for cell in _cells(method, _TEST_2)
    ]


def _extrapolating() -> Table:
    method = presets.mca("1-B").crossover(MultipleV1(extrapolation=0.5))
    cells = [until_solved(cell, 20_000) for cell in _cells(method, _TEST_1B)]
    title = "Table 3: test 1-B with an extrapolating crossover, which is not the paper's"
    return Table("3-extrapolating", title, PAPER_RUNS, cells, note=UNTIL_SOLVED)


def paper() -> Paper:
    """The three tests, 1-B with extrapolation, and the second on G10 with a far larger brood."""
    large = (
        presets.mca(k=250)
        .population(250)
        .mutator(Mut1())
        .crossover_probability((0.8, 1.0))
        .terminator(Generations(250))
    )
    short = presets.mca().terminator(Generations(500))
    tables = [
        Table("2", "Table 2: test 1-A", 5, _cells(presets.mca("1-A"), _TEST_1A)),
        Table("3", "Table 3: test 1-B", 5, _cells(presets.mca("1-B"), _TEST_1B)),
        _extrapolating(),
        Table("4", "Table 4: test 2", 5, _second_test(presets.mca())),
        Table("5", "Table 5: test 2 with 250 members and k = 250", 1, _cells(large, _REPEATED)),
    ]
    title = "Table 4: test 2, with a fortieth of the paper's generations"
    note = "Runs this short can miss what the full ones of --table 4 reach."
    return Paper(tables, Table("quick", title, FEWEST_RUNS, _second_test(short)[::4], note=note))
