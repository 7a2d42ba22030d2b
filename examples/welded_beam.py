"""The cheapest bar that can be welded to a wall and carry 6,000 lb at 14 inches.

The best known design costs 1.724852. Lengths are in inches, forces in pounds and stresses in psi.
"""

from math import sqrt

import cof

LOAD, SPAN = 6000.0, 14.0
YOUNG, RIGIDITY = 30e6, 12e6


def cost(x: cof.Point) -> float:
    weld = 1.10471 * x["weld_size"] ** 2 * x["weld_length"]
    bar = 0.04811 * x["bar_height"] * x["bar_width"] * (SPAN + x["weld_length"])
    return weld + bar


def shear_stress(x: cof.Point) -> float:
    size, length, height, _ = x
    throat = sqrt(2) * size * length
    offset = (size + height) / 2
    radius = sqrt(length**2 / 4 + offset**2)
    polar_moment = 2 * throat * (length**2 / 12 + offset**2)
    direct = LOAD / throat
    torsion = LOAD * (SPAN + length / 2) * radius / polar_moment
    return sqrt(direct**2 + direct * torsion * length / radius + torsion**2)


def bending_stress(x: cof.Point) -> float:
    return 6 * LOAD * SPAN / (x["bar_width"] * x["bar_height"] ** 2)


def deflection(x: cof.Point) -> float:
    return 4 * LOAD * SPAN**3 / (YOUNG * x["bar_width"] * x["bar_height"] ** 3)


def buckling_load(x: cof.Point) -> float:
    height, width = x["bar_height"], x["bar_width"]
    correction = 1 - height / (2 * SPAN) * sqrt(YOUNG / (4 * RIGIDITY))
    return 4.013 * YOUNG * height * width**3 / (6 * SPAN**2) * correction


def solve(seed: int = 1) -> cof.Result:
    return cof.minimize(
        cost,
        {
            "weld_size": (0.125, 2),
            "weld_length": (0.1, 10),
            "bar_height": (0.1, 10),
            "bar_width": (0.1, 2),
        },
        constraints=[
            cof.Constraint(shear_stress, at_most=13_600),
            cof.Constraint(bending_stress, at_most=30_000),
            cof.Constraint(deflection, at_most=0.25),
            cof.Constraint(buckling_load, at_least=LOAD),
            cof.Constraint(
                lambda x: x["weld_size"] / x["bar_width"], at_most=1, name="weld_to_bar"
            ),
        ],
        seed=seed,
    )


if __name__ == "__main__":
    print(solve())
