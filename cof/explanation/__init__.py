"""What a run's evaluations say about its answer: prices, influence, alternatives and a verdict."""

from typing import TYPE_CHECKING

from cof.explanation.explanation import Alternative, Explanation

if TYPE_CHECKING:
    from cof.core.arrays import Floats
    from cof.core.dataset import Dataset

__all__ = ["Alternative", "Explanation"]


def explain(
    dataset: "Dataset", x: "Floats | None" = None, *, feasible: bool | None = None
) -> Explanation:
    """Explain an evaluated point, by default the best. A noisy run knows if that is `feasible`."""
    # The models need SciPy, which printing a result must not load.
    from cof.explanation.analysis import analyse

    return analyse(dataset, x, feasible)
