"""Farmani and Wright (2003): tables II and IV, and sections IV-B and IV-E."""

from collections.abc import Iterable, Mapping

from cof import presets
from cof.evaluators import SelfAdaptiveFitness
from cof.methods import AnyBuilder
from cof.reproduction.marks import FEWEST_RUNS
from cof.reproduction.published import (
    UNTIL_SOLVED,
    Cell,
    Grid,
    Paper,
    Published,
    Table,
    until_solved,
)
from cof.terminators import Generations

_FIRST = {
    "g01": Published("-15.0000", "-14.9993", "-14.9980", "4.99e-4", 20),
    "g02": Published("-0.79989", "-0.77512", "-0.74398", "1.53e-2", 20),
    "g03": Published("-0.99978", "-0.99930", "-0.99830", "3.89e-4", 20),
    "g04": Published("-30665.45", "-30659.41", "-30628.93", "9.88", 20),
    "g05": Published("5828.6181", feasible=9),
    "g06": Published("-6961.796", "-6961.769", "-6961.699", "2.35e-2", 20),
    "g07": Published("24.59", "27.83", "32.69", "2.09", 20),
    "g08": Published("-0.095825", "-0.092539", "-0.029159", "1.45e-2", 20),
    "g09": Published("680.69", "680.97", "681.53", "0.25", 20),
    "g10": Published("7070.23", "7760.54", "8568.81", "479", 17),
    "g11": Published("0.7500", "0.7546", "0.7772", "7.27e-3", 20),
    # The text gives the mean and the worst in each other's place.
    "g12": Published("-1", "-0.99971875", "-0.994375", "5.34e-4"),
}

_SECOND = {
    "g01": Published("-15.0000", "-15.0000", "-15.0000", "0"),
    "g02": Published("-0.80297", "-0.79010", "-0.76043", "1.2e-2"),
    "g03": Published("-1.00000", "-0.99990", "-0.99970", "7.5e-5"),
    "g04": Published("-30665.50", "-30665.20", "-30663.30", "0.485"),
    # The printed deviation, 3887, exceeds the whole range, so it is left out.
    "g05": Published("5126.9890", "5432.0800", "6089.4300"),
    # Printed as -6961.800, which is padded: the best point of the 25-bit grid has -6961.79608.
    "g06": Published("-6961.8", "-6961.8", "-6961.8", "0"),
    "g07": Published("24.48", "26.58", "28.40", "1.14"),
    "g08": Published("-0.095825", "-0.095825", "-0.095825", "0"),
    "g09": Published("680.64", "680.72", "680.87", "5.92e-2"),
    "g10": Published("7061.34", "7627.89", "8288.79", "373"),
    "g11": Published("0.7500", "0.7500", "0.7500", "0"),
    "g12": Published("-1", "-1", "-1", "0"),
}

# Table IV: what Runarsson and Yao report for 30 runs of stochastic ranking.
_RIVAL = {
    "g01": Published("-15.0", "-15.0", "-15.0", "0"),
    "g02": Published("-0.803515", "-0.781975", "-0.726288", "2.0e-2"),
    "g03": Published("-1.0", "-1.0", "-1.0", "1.9e-4"),
    "g04": Published("-30665.539", "-30665.539", "-30665.539", "2.0e-5"),
    "g05": Published("5126.497", "5128.881", "5142.472", "3.5"),
    "g06": Published("-6961.814", "-6875.94", "-6350.262", "160"),
    "g07": Published("24.307", "24.374", "24.642", "6.6e-2"),
    "g08": Published("-0.095825", "-0.095825", "-0.095825", "2.6e-17"),
    "g09": Published("680.63", "680.656", "680.763", "3.4e-2"),
    "g10": Published("7054.316", "7559.192", "8835.655", "530"),
    "g11": Published("0.75", "0.75", "0.75", "8.0e-5"),
}

# Section IV-B: one figure for the nine problems on which every run is feasible, and one for G10.
_TO_FEASIBLE = {name: 26 for name, row in _FIRST.items() if row.feasible == 20} | {"g10": 517}
_NOTE = "The paper's 26 generations to a feasible point are one figure for all nine problems."
# The first 70 members, and then children for all places but those of the three elites.
_GENERATIONS = Grid(70, 67)

# The problems whose mark the bounded penalty changes.
_SENSITIVE = ("g01", "g02", "g03", "g05", "g08", "g11")
# Those on which a run takes more than a few generations to find a feasible point.
_NARROW = ("g01", "g03", "g05", "g06", "g07", "g10", "g11")


def _cells(method: AnyBuilder, figures: Mapping[str, Published]) -> list[Cell]:
    return [
        Cell("discontinuous" if name == "g12" else f"G{int(name[1:])}", name, method, published)
        for name, published in figures.items()
    ]


def _experiments(method: AnyBuilder, reading: str, suffix: str = "") -> tuple[Table, Table]:
    """Both experiments. Each has the same seeds under every reading of equation 9."""
    timed = {name: row._replace(generations=_TO_FEASIBLE.get(name)) for name, row in _FIRST.items()}
    title, cells = f"Experiment 1: 5,000 generations, f(H) {reading}", _cells(method, timed)
    first = Table("1" + suffix, title, 20, cells, _GENERATIONS, note=_NOTE, seeds="1")
    title = f"Experiment 2: 20,000 generations, f(H) {reading}"
    cells = _cells(method.terminator(Generations(20_000)), _SECOND)
    return first, Table("2" + suffix, title, 20, cells, seeds="2")


def _departure(name: str, what: str, evaluator: SelfAdaptiveFitness, on: Iterable[str]) -> Table:
    cells = _cells(presets.farmani_wright().evaluator(evaluator), {one: _FIRST[one] for one in on})
    title = f"Experiment 1 with {what}, which is not the paper's formula; f(H) {evaluator.highest}"
    return Table(name, title, 20, cells)


def paper() -> Paper:
    """Both experiments under both readings, the first with departures, and the paper's rival."""
    preset = presets.farmani_wright()
    first, second = _experiments(preset, "penalised")
    until_feasible = SelfAdaptiveFitness("floor-until-feasible", highest="penalised")
    rival = [until_solved(cell, 1750) for cell in _cells(presets.runarsson_yao(), _RIVAL)]
    tables = [
        first,
        second,
        *_experiments(preset.evaluator(SelfAdaptiveFitness(highest="raw")), "raw", "-raw"),
        _departure("floor-until-feasible", "the floor until feasible", until_feasible, _NARROW),
        _departure("bounded", "the bounded penalty", SelfAdaptiveFitness(True), _FIRST),
        _departure("floor", "the floor alone", SelfAdaptiveFitness("floor"), _SENSITIVE),
        _departure("cap", "the cap alone", SelfAdaptiveFitness("cap"), _SENSITIVE),
        Table("4", "Table IV: stochastic ranking", 10, rival, note=UNTIL_SOLVED),
    ]
    return Paper(tables, first._replace(runs=FEWEST_RUNS, cells=first.cells[::3]))
