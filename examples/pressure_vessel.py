"""The cheapest air tank of 750 cubic feet: a cylinder with two hemispherical heads.

Plate comes in sixteenths of an inch. The best known design costs 6059.714. Lengths are in inches.
"""

from math import pi

import cof

PLATES = [sixteenths / 16 for sixteenths in range(1, 100)]


def cost(x: cof.Point) -> float:
    shell, head, radius, length = x["shell"], x["head"], x["radius"], x["length"]
    material = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
    welding = 3.1661 * shell**2 * length + 19.84 * shell**2 * radius
    return material + welding


def volume(x: cof.Point) -> float:
    return pi * x["radius"] ** 2 * (x["length"] + 4 / 3 * x["radius"])


def solve(seed: int = 1) -> cof.Result:
    return cof.minimize(
        cost,
        {
            "shell": cof.Discrete(PLATES),
            "head": cof.Discrete(PLATES),
            "radius": (10, 200),
            "length": (10, 200),
        },
        constraints=[
            cof.Constraint(volume, at_least=750 * 12**3),
            cof.Constraint(lambda x: x["shell"] / x["radius"], at_least=0.0193, name="shell_ratio"),
            cof.Constraint(lambda x: x["head"] / x["radius"], at_least=0.00954, name="head_ratio"),
        ],
        seed=seed,
    )


if __name__ == "__main__":
    print(solve())
