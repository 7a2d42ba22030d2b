"""Farmani and Wright (2003): table II, and sections IV-B and IV-E."""

from collections.abc import Mapping

from cof import presets
from cof.evaluators import SelfAdaptiveFitness
from cof.methods import AnyBuilder
from cof.reproduction.published import Cell, Paper, Published, Table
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
    "g06": Published("-6961.800", "-6961.800", "-6961.800", "0"),
    "g07": Published("24.48", "26.58", "28.40", "1.14"),
    "g08": Published("-0.095825", "-0.095825", "-0.095825", "0"),
    "g09": Published("680.64", "680.72", "680.87", "5.92e-2"),
    "g10": Published("7061.34", "7627.89", "8288.79", "373"),
    "g11": Published("0.7500", "0.7500", "0.7500", "0"),
    "g12": Published("-1", "-1", "-1", "0"),
}


def _cells(method: AnyBuilder, figures: Mapping[str, Published]) -> list[Cell]:
    return [
        Cell("discontinuous" if name == "g12" else f"G{int(name[1:])}", name, method, published)
        for name, published in figures.items()
    ]


def paper() -> Paper:
    """Both experiments, and the first again with the bounded penalty."""
    preset = presets.farmani_wright()
    longer = preset.terminator(Generations(20_000))
    bounded = preset.evaluator(SelfAdaptiveFitness(bounded=True))
    first = Table("1", "Experiment 1: 5,000 generations", 20, _cells(preset, _FIRST))
    second = Table("2", "Experiment 2: 20,000 generations", 20, _cells(longer, _SECOND))
    title = "Experiment 1 with the bounded penalty, which is not the paper's formula"
    variant = Table("bounded", title, 20, _cells(bounded, _FIRST))
    return Paper([first, second, variant], first._replace(runs=5))
