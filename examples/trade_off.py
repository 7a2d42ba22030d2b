"""A cantilever tube that should be both light and stiff, in steel or in aluminium.

It is 1 m long and carries 2 kN at its tip. Lengths are in mm, and stresses in MPa. With a path as
its argument, the script also draws the front there.
"""

import sys
from math import pi

import cof

LENGTH, LOAD = 1000.0, 2000.0
# Young's modulus, density in kg per cubic mm, and the stress allowed.
METALS = {"steel": (210e3, 7.85e-6, 240.0), "aluminium": (70e3, 2.7e-6, 160.0)}


def simulate(x: cof.Point) -> dict[str, float]:
    young, density, allowed = METALS[x["metal"]]
    outer, inner = x["outer"], x["outer"] - 2 * x["wall"]
    inertia = pi / 64 * (outer**4 - inner**4)
    return {
        "mass": density * LENGTH * pi / 4 * (outer**2 - inner**2),
        "stiffness": 3 * young * inertia / LENGTH**3,
        "safety": allowed / (LOAD * LENGTH * outer / 2 / inertia),
    }


def solve(seed: int = 1) -> cof.Front[cof.Result]:
    return cof.pareto(
        simulate,
        {"outer": (40, 100), "wall": (2, 8), "metal": cof.Categorical(list(METALS))},
        minimize="mass",
        maximize="stiffness",
        constraints=cof.Constraint("safety", at_least=1),
        max_evals=50,
        seed=seed,
    )


def draw(front: cof.Front[cof.Result], path: str) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6, 3.4), layout="constrained")
    axes = figure.subplots()
    for metal, marker in zip(METALS, "so", strict=True):
        axes.plot(*front.fun[[one["metal"] == metal for one in front]].T, marker, label=metal)
    axes.set(xlabel="mass (kg)", ylabel="stiffness (N/mm)")
    axes.legend()
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    front = solve()
    print(front, end="\n\n")
    print(front.best("stiffness", mass=(None, 4)))
    if len(sys.argv) > 1 and sys.argv[1].endswith(".png"):
        draw(front, sys.argv[1])
