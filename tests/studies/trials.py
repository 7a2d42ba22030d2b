"""Made-up trials, and a small problem that records its points."""

import numpy as np

import cof
from cof.studies import Trial


def trial(fun, violation=0.0, **changes):
    settings = {
        "method": "a",
        "problem": "p",
        "run": 0,
        "seed": 0,
        "maximize": False,
        "target": None,
        "x": (0.0,),
        "nfev": 100,
        "first_feasible": None if violation else 1,
        "to_target": None,
        "seconds": 0.0,
        "history": (cof.Record(100, fun, violation, 0.5),),
    }
    return Trial(fun=fun, violation=violation, **settings | changes)


def bowl(seen=None, *, shift=0.0, limit=1.0, bounds=(0, 1), **options):
    """The sum of two squares, with x[0] + x[1] at least `limit`."""

    def fun(x):
        if seen is not None:
            seen.extend(np.atleast_2d(x).tolist())
        return (x * x).sum(axis=-1) + shift

    options = {"vectorized": True} | options
    return cof.FunctionProblem(fun, [bounds] * 2, ineq=lambda x: limit - x.sum(axis=-1), **options)
