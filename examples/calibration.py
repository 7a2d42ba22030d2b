"""Five rate constants of the thermal isomerisation of alpha-pinene, from 40 measurements.

The data are Fuguitt and Hawkins's, at 189.5 C, as given in the MINPACK-2 and COPS test sets. The
least sum of squares is 19.872. Times are in minutes, and amounts in percent.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import solve_ivp

import cof

TIMES = [1230, 3060, 4920, 7800, 10680, 15030, 22620, 36420]
MEASURED = [  # pinene, dipentene, allo-ocimene, pyronene, dimer
    [88.35, 7.3, 2.3, 0.4, 1.75],
    [76.4, 15.6, 4.5, 0.7, 2.8],
    [65.1, 23.1, 5.3, 1.1, 5.8],
    [50.4, 32.9, 6.0, 1.5, 9.3],
    [37.5, 42.7, 6.0, 1.9, 12.0],
    [25.9, 49.1, 5.9, 2.2, 17.0],
    [14.0, 57.4, 5.1, 2.6, 21.0],
    [4.5, 63.1, 3.8, 2.9, 25.7],
]


def simulate(k: cof.Point) -> dict[str, NDArray[np.float64]]:
    def change(time: float, amounts: NDArray[np.float64]) -> list[float]:
        pinene, _, ocimene, _, dimer = amounts
        a, b, c, d, e = np.multiply(k, [pinene, pinene, ocimene, ocimene, dimer])
        return [-a - b, a, b - c - d + e, c, d - e]

    start, span = [100.0, 0, 0, 0, 0], (0, TIMES[-1])
    return {"amounts": solve_ivp(change, span, start, t_eval=TIMES, rtol=1e-7).y.T}


def solve(seed: int = 1) -> cof.Result:
    rates = {f"k{number}": cof.Real(1e-6, 1e-3, log=True) for number in range(1, 6)}
    misfit = cof.SumOfSquares("amounts", data=MEASURED)
    return cof.minimize(simulate, rates, objective=misfit, max_evals=80, seed=seed)


if __name__ == "__main__":
    result = solve()
    print(result, end="\n\n")
    print(f"k4 and k5 have a correlation of {result.fit.correlation[3, 4]:.2f}")
