"""The lightest gearbox for a small aircraft engine (Golinski), with a whole number of teeth.

One model computes everything, and the constraints name its outputs. The best known design weighs
2994.471.
"""

from math import sqrt

import cof

VARIABLES = [
    cof.Real(2.6, 3.6, name="face_width"),
    cof.Real(0.7, 0.8, name="module"),
    cof.Integer(17, 28, name="teeth"),
    cof.Real(7.3, 8.3, name="input_length"),
    cof.Real(7.3, 8.3, name="output_length"),
    cof.Real(2.9, 3.9, name="input_diameter"),
    cof.Real(5.0, 5.5, name="output_diameter"),
]

LIMITS = [
    cof.Constraint("tooth_bending", at_most=1),
    cof.Constraint("tooth_contact", at_most=1),
    cof.Constraint("pitch_diameter", at_most=40),
    cof.Constraint("face_to_module", between=(5, 12)),
    cof.Constraint("shaft_deflection", at_most=1),
    cof.Constraint("shaft_stress", at_most=[1100, 850]),
    cof.Constraint("shaft_clearance", at_least=1.9),
]


def gearbox(x: cof.Point) -> cof.Outcome:
    face, module, teeth = x["face_width"], x["module"], x["teeth"]
    l1, d1 = x["input_length"], x["input_diameter"]
    l2, d2 = x["output_length"], x["output_diameter"]
    pitch = module * teeth
    weight = (
        0.7854 * face * module**2 * (3.3333 * teeth**2 + 14.9334 * teeth - 43.0934)
        - 1.508 * face * (d1**2 + d2**2)
        + 7.4777 * (d1**3 + d2**3)
        + 0.7854 * (l1 * d1**2 + l2 * d2**2)
    )
    outputs = {
        "tooth_bending": 27 / (face * module * pitch),
        "tooth_contact": 397.5 / (face * pitch**2),
        "pitch_diameter": pitch,
        "face_to_module": face / module,
        "shaft_deflection": [1.93 * l1**3 / (pitch * d1**4), 1.93 * l2**3 / (pitch * d2**4)],
        "shaft_stress": [
            sqrt((745 * l1 / pitch) ** 2 + 16.9e6) / (0.1 * d1**3),
            sqrt((745 * l2 / pitch) ** 2 + 157.5e6) / (0.1 * d2**3),
        ],
        "shaft_clearance": [l1 - 1.5 * d1, l2 - 1.1 * d2],
    }
    return cof.Outcome(weight, extras=outputs)


def solve(seed: int = 1) -> cof.Result:
    return cof.minimize(gearbox, VARIABLES, constraints=LIMITS, seed=seed)


if __name__ == "__main__":
    print(solve())
