"""Sizing a cantilever whose model is another program, which sometimes fails.

The program reads a design as JSON and writes its results as JSON. Here a few lines of Python stand
in for it: put the command of your own solver in `COMMAND`. The lightest beam weighs 12.03 kg.
"""

import json
import subprocess
import sys

import cof

SOLVER = """
import json, sys
design = json.load(sys.stdin)
width, height = design["width"], design["height"]  # mm, of a steel bar 1 m long with 5 kN on it
if height > 8 * width:
    sys.exit("the mesh is too distorted")
stress = 6 * 5000 * 1000 / (width * height**2)
json.dump({"mass": 7.85e-3 * width * height, "stress": stress}, sys.stdout)
"""
COMMAND = [sys.executable, "-I", "-S", "-c", SOLVER]


def simulate(x: cof.Point) -> cof.Outcome:
    design = json.dumps({"width": x["width"], "height": x["height"]})
    done = subprocess.run(
        COMMAND, input=design, capture_output=True, text=True, check=True, timeout=60
    )
    outputs = json.loads(done.stdout)
    return cof.Outcome(outputs["mass"], extras=outputs)


def solve(seed: int = 1) -> cof.Result:
    return cof.minimize(
        simulate,
        {"width": (10, 60), "height": (20, 150)},
        constraints=[
            cof.Constraint("stress", at_most=250),
            cof.Constraint(lambda x: x["height"] / x["width"], at_most=4, name="aspect"),
        ],
        x0={"width": 40, "height": 100},
        on_error="skip",  # A run of the solver that fails counts as a failed point.
        max_evals=80,
        seed=seed,
    )


if __name__ == "__main__":
    print(solve())
