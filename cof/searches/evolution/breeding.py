"""From a population to children, in batches of bounded size."""

from collections.abc import Iterator, Sequence
from typing import Generic, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cof.core.arrays import Bools, G, Indices
from cof.core.context import Context
from cof.core.fingerprints import fingerprints
from cof.core.population import Brood, Population
from cof.searches.evolution.recipe import Recipe, Variation

_BATCH_ROWS = 8192
_BATCH_CELLS = 2_000_000


class Children(NamedTuple, Generic[G]):
    """Genomes, each one's parent, and whether a crossover had a part in it."""

    genomes: NDArray[G]
    parents: Indices
    crossed: Bools

    def take(self, rows: Indices) -> "Children[G]":
        return Children(self.genomes.take(rows, axis=0), self.parents[rows], self.crossed[rows])


def join(parts: Sequence[Children[G]]) -> Children[G]:
    """Several batches as one."""
    if len(parts) == 1:
        return parts[0]
    return Children(*map(np.concatenate, zip(*parts, strict=True)))


def breed(recipe: Recipe[G], population: Population[G], context: Context) -> Iterator[Children[G]]:
    """One generation's children."""
    count = recipe.replacement.vacancies(len(population.genomes))
    if recipe.distinct is None:
        return _batches(recipe, count, population, context)
    return iter([_distinct(recipe, count, recipe.distinct, population, context)])


def _batches(
    recipe: Recipe[G], count: int, population: Population[G], context: Context
) -> Iterator[Children[G]]:
    low, high = recipe.crossover_probability
    probability = low if low == high else context.rng.uniform(low, high)
    # Selectors return parents in random order, so the first ones can be those that cross.
    chosen = recipe.selector.parents(count, population, context)
    if recipe.crossover is None:
        crossing, per_pair = 0, 1
    else:
        crossing = count if probability == 1.0 else int(context.rng.binomial(count, probability))
        per_pair = recipe.crossover.children
    if recipe.crossover is None or recipe.variation is Variation.MUTATION_THEN_CROSSOVER:
        mates = chosen[:crossing, None]
    else:
        mates = recipe.selector.mates(chosen[:crossing], population, context)

    # Children are numbered family by family: first those of crossovers, then one per other parent.
    family = mates.shape[1] * per_pair
    crossed, total = crossing * family, crossing * (family - 1) + count
    step = min(_BATCH_ROWS, _BATCH_CELLS // population.genomes.shape[1]) or 1
    for start in range(0, total, step):
        stop = min(start + step, total)
        if family == 1:
            parents, partners = chosen[start:stop], mates[start:stop, 0]
        else:
            first, last = min(start, crossed), min(stop, crossed)
            pairs = np.arange(first // per_pair, -(-last // per_pair))
            counts = np.minimum((pairs + 1) * per_pair, last) - np.maximum(pairs * per_pair, first)
            singles = chosen[crossing:][start - first : stop - last]
            parents = np.concatenate([chosen[pairs // mates.shape[1]].repeat(counts), singles])
            partners = mates.take(pairs).repeat(counts)
        genomes = _vary(recipe, parents, partners, population, context)
        flags = np.zeros(len(parents), dtype=np.bool_)
        flags[: len(partners)] = True
        yield Children(genomes, parents, flags)


def _vary(
    recipe: Recipe[G], parents: Indices, mates: Indices, population: Population[G], context: Context
) -> NDArray[G]:
    """A child for each parent. The first `len(mates)` of them are crossed."""
    crossover, genomes, split = recipe.crossover, population.genomes.take(parents, 0), len(mates)
    if crossover is None or not split:
        return _mutated(recipe, Brood(genomes, parents, population), context)
    crossing = Brood(genomes[:split], parents[:split], population)
    if recipe.variation is Variation.MUTATION_THEN_CROSSOVER:
        mutants = _mutated(recipe, Brood(genomes, parents, population), context)
        crossed = _shaped(crossover, crossover.cross(crossing, mutants[:split], context), crossing)
        return np.concatenate([crossed, mutants[split:]])
    others = population.genomes.take(mates, axis=0)
    crossed = _shaped(crossover, crossover.cross(crossing, others, context), crossing)
    if split == len(parents):
        genomes = crossed
    else:
        genomes[:split] = crossed
    if recipe.variation is Variation.CROSSOVER_THEN_MUTATION:
        return _mutated(recipe, Brood(genomes, parents, population), context)
    if split < len(parents):
        rest = Brood(genomes[split:], parents[split:], population)
        genomes[split:] = _mutated(recipe, rest, context)
    return genomes


def _mutated(recipe: Recipe[G], brood: Brood[G], context: Context) -> NDArray[G]:
    return _shaped(recipe.mutator, recipe.mutator.mutate(brood, context), brood)


def _shaped(operator: object, genomes: NDArray[G], brood: Brood[G]) -> NDArray[G]:
    shape, dtype = getattr(genomes, "shape", None), getattr(genomes, "dtype", None)
    if shape != brood.genomes.shape or dtype != brood.genomes.dtype:
        raise TypeError(
            f"{type(operator).__name__} must return genomes of shape {brood.genomes.shape} and "
            f"type {brood.genomes.dtype}, got shape {shape} and type {dtype}"
        )
    return genomes


def _distinct(
    recipe: Recipe[G], count: int, retries: int, population: Population[G], context: Context
) -> Children[G]:
    """`count` children unlike each other and the members. After the retries, duplicates fill up."""
    size, kept = len(population.genomes), list[Children[G]]()
    for _ in range(retries + 1):
        # Spare children cost no evaluation, and far less time than another round.
        children = join([*kept, *_batches(recipe, count + count // 3, population, context)])
        repeats = _repeats(np.concatenate([population.genomes, children.genomes]))[size:]
        # The choice is random, since the children of crossovers come first.
        chosen = (context.rng.random(len(repeats)) + repeats).argsort()[:count]
        kept = [children.take(chosen)]
        if not repeats[chosen[-1]]:
            break
    return kept[0]


def _repeats(genomes: NDArray[G]) -> Bools:
    """Whether each genome equals an earlier one."""
    prints = fingerprints(genomes)
    order = prints.argsort(kind="stable")
    repeats, ordered = np.zeros(len(prints), dtype=np.bool_), prints[order]
    repeats[order[1:]] = ordered[1:] == ordered[:-1]
    return repeats
