"""What crossovers and mutators have in common."""

from typing import ClassVar, Generic, get_args, get_origin

import numpy as np

from cof.core.arrays import G
from cof.core.context import Context
from cof.core.population import Pool
from cof.core.space import Space
from cof.core.unordered import require_numbers


class Genetic(Generic[G]):
    """A component that works on genes of one type."""

    # Whether it refuses categories and permutations.
    _numbers_only: ClassVar[bool] = False

    def check_space(self, space: Space) -> None:
        """Raise an error that names any variable that this cannot hold or vary, before a run."""
        if self._numbers_only:
            require_numbers(self, space)


def gene_type(component: object) -> type | None:
    """The gene type in the declaration of the component's class, or `None` if it takes any."""
    for ancestor in type(component).__mro__:
        for base in vars(ancestor).get("__orig_bases__", ()):
            origin = get_origin(base)
            if isinstance(origin, type) and issubclass(origin, Genetic):
                gene: object = get_args(base)[0]
                if isinstance(gene, type) and issubclass(gene, np.generic):
                    return gene
    return None


class Operator(Genetic[G]):
    """The optional hooks of a Crossover or a Mutator."""

    def check(self, encoding: Genetic[G]) -> None:
        """Raise an error that says why, if this does not fit the encoding. `build()` calls it.

        Annotate `encoding` as `object` in an override.
        """
        needed, given = gene_type(self), gene_type(encoding)
        if needed and given and needed is not given:
            raise TypeError(
                f"{type(self).__name__} works on {needed.__name__} genes, "
                f"but {type(encoding).__name__} makes {given.__name__} genes"
            )

    def learn(self, pool: Pool, context: Context) -> None:
        """See how the children fared, once in each generation, before the replacement."""
