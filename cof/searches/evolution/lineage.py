"""The main loop: populations, generation after generation."""

from functools import partial
from typing import Generic, final

import numpy as np
from numpy.typing import NDArray

from cof.core.archive import GIVEN
from cof.core.arrays import Floats, G, Indices
from cof.core.context import Context
from cof.core.population import Pool, Population
from cof.core.steps import Steps
from cof.core.values import Values
from cof.evaluators.base import rank_all
from cof.searches.evolution import breeding
from cof.searches.evolution.recipe import Recipe


@final
class Lineage(Generic[G]):
    """A population and its restarts.

    Attributes:
        population: the present members, once the first have been evaluated.
        generations: the generations completed, over all restarts.
    """

    def __init__(self, recipe: Recipe[G], context: Context) -> None:
        self._recipe = recipe
        self._context = context.child(encoding=recipe.encoding)
        self.population: Population[G] | None = None
        self.generations = 0

    def search(self) -> Steps[None]:
        """Evolve for as long as the run goes on."""
        recipe, context = self._recipe, self._context
        dimension, operators = context.space.dimension, recipe.operators
        population = yield from self._first_population(recipe.size(dimension))
        while True:
            while not (
                next_size := recipe.restart and recipe.restart.next_size(population, context)
            ):
                children, pool = yield from self._children(population)
                for operator in operators:
                    operator.learn(pool, context)
                survivors = recipe.replacement.survivors(pool, context)
                genomes = np.concatenate([population.genomes, children]).take(survivors, axis=0)
                context.end_generation()
                self.generations += 1
                population = self._settle(genomes, pool.values.take(survivors))
            size = recipe.checked_size(next_size, dimension)
            context = self._context = context.child()
            genomes = recipe.encoding.sample(size, context.space, context.rng)
            population = self._settle(genomes, (yield self.points(genomes)))

    def points(self, genomes: NDArray[G]) -> Floats:
        """The points that these genomes stand for."""
        return self._recipe.encoding.decode(genomes, self._context.space)

    def _first_population(self, size: int) -> Steps[Population[G]]:
        """The best known points, random ones to fill up, and the user's if they are better."""
        context, archive = self._context, self._context.archive
        known = np.flatnonzero(~archive.failed[: archive.earlier()])
        if len(known) and self._recipe.evaluator.several_objectives:
            order = rank_all(self._recipe.evaluator, context, archive.values(known)).order
        else:
            order = np.lexsort((archive.outputs[known, 0], archive.violation[known]))
        known = known[order[:size]]
        parts = [self._members(known)] if len(known) else []
        if len(known) < size:
            genomes = self._recipe.encoding.sample(size - len(known), context.space, context.rng)
            parts.append((genomes, (yield self.points(genomes))))
        genomes = np.concatenate([genomes for genomes, _ in parts])
        population = self._settle(genomes, Values.join([values for _, values in parts]))
        if not len(given := np.flatnonzero(archive.askers == GIVEN)):
            return population
        more, values = self._members(given)
        values = Values.join([population.values, values])
        kept = rank_all(self._recipe.evaluator, context, values).order[:size]
        return self._settle(np.concatenate([genomes, more])[kept], values.take(kept))

    def _members(self, rows: Indices) -> tuple[NDArray[G], Values]:
        archive, space = self._context.archive, self._context.space
        return self._recipe.encoding.encode(archive.points[rows], space), archive.values(rows)

    def _children(self, population: Population[G]) -> Steps[tuple[NDArray[G], Pool]]:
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
        ranking = rank_all(self._recipe.evaluator, self._context, values)
        self.population = Population(genomes, values, ranking)
        return self.population
