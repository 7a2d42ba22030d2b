"""The main loop: populations, generation after generation."""

from collections.abc import Callable
from functools import partial
from typing import Generic, final

import numpy as np
from numpy.typing import NDArray

from cof.core.arrays import Floats, G
from cof.core.context import Context
from cof.core.population import Pool, Population
from cof.core.search import Search
from cof.core.values import Values
from cof.engine import breeding
from cof.engine.recipe import Recipe
from cof.evaluators.base import rank_all


@final
class Evolution(Generic[G]):
    """One run's population.

    Attributes:
        population: the present members, once the first have been evaluated.
        generations: the generations completed, over all restarts.
    """

    def __init__(self, recipe: Recipe[G], new_context: Callable[[], Context]) -> None:
        self._recipe = recipe
        self._new_context = new_context
        self._context = new_context()
        self._newcomers: list[tuple[NDArray[G], Values]] = []
        self.population: Population[G] | None = None
        self.generations = 0

    def search(self) -> Search[None]:
        """Evolve for as long as the run goes on."""
        recipe, dimension = self._recipe, self._context.space.dimension
        size = recipe.size(dimension)
        while True:
            context = self._context
            genomes = recipe.encoding.sample(size, context.space, context.rng)
            population = self._settle(genomes, (yield self.points(genomes)))
            while not (
                next_size := recipe.restart and recipe.restart.next_size(population, context)
            ):
                children, pool = yield from self._children(population)
                recipe.crossover.learn(pool, context)
                recipe.mutator.learn(pool, context)
                survivors = recipe.replacement.survivors(pool, context)
                genomes = np.concatenate([population.genomes, children]).take(survivors, axis=0)
                context.generation += 1
                self.generations += 1
                population = self._settle(genomes, pool.values.take(survivors))
            size = recipe.checked_size(next_size, dimension)
            self._context = self._new_context()

    def points(self, genomes: NDArray[G]) -> Floats:
        """The points that these genomes stand for."""
        return self._recipe.encoding.decode(genomes, self._context.space)

    def admit(self, points: Floats, values: Values) -> None:
        """Let evaluated points compete for places in the next population."""
        self._newcomers.append((self._recipe.encoding.encode(points, self._context.space), values))

    def _children(self, population: Population[G]) -> Search[tuple[NDArray[G], Pool]]:
        """Breed and evaluate. Of a brood in several batches, only the survivors are kept."""
        recipe, context, size = self._recipe, self._context, len(population)
        rank = partial(rank_all, recipe.evaluator, context)
        batches = breeding.breed(recipe, population, context)
        children = next(batches)
        values = yield self.points(children.genomes)
        pool = Pool(population, values, children.parents, children.crossed, rank)
        for batch in batches:
            values = yield self.points(batch.genomes)
            alive = np.unique(recipe.replacement.survivors(pool, context))
            alive = alive[alive >= size]
            children = breeding.join([children.take(alive - size), batch])
            values = Values.join([pool.values.take(alive), values])
            pool = Pool(population, values, children.parents, children.crossed, rank)
        return children.genomes, pool

    def _settle(self, genomes: NDArray[G], values: Values) -> Population[G]:
        """Make these the population, with any newcomers in place of worse members."""
        ranking = rank_all(self._recipe.evaluator, self._context, values)
        if self._newcomers:
            rank = partial(rank_all, self._recipe.evaluator, self._context)
            size, (more_genomes, more_values) = len(genomes), zip(*self._newcomers, strict=True)
            self._newcomers.clear()
            values = Values.join([values, *more_values])
            kept = rank(values).order[:size]
            genomes, values = np.concatenate([genomes, *more_genomes])[kept], values.take(kept)
            ranking = rank(values)
        self.population = Population(genomes, values, ranking)
        return self.population
