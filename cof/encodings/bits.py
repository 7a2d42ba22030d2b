"""Genes as bit strings, each held in one unsigned word."""

from abc import abstractmethod
from typing import final

import numpy as np
from attrs import field, frozen
from numpy.typing import NDArray

from cof.core.arrays import ONE, ZERO, Floats, Words
from cof.core.checks import MAX_BITS, is_whole
from cof.core.space import Space
from cof.encodings.base import Encoding

_TOPS = [np.array(2.0**bits - 1.0) for bits in range(MAX_BITS + 1)]
_SHIFTS = [np.array(1 << power, dtype=np.uint64) for power in range(6)]


def _undo_gray(words: Words, bits: int) -> Words:
    levels = words ^ (words >> _SHIFTS[0])
    for shift in _SHIFTS[1 : (bits - 1).bit_length()]:
        levels ^= levels >> shift
    return levels


_HALF_BITS, _HALF_MASK = np.array(13), np.array(2**13 - 1)
# Narrow integers, so that both tables stay in the processor's cache.
_LOW_HALF = _undo_gray(np.arange(2**13, dtype=np.uint64), 13).astype(np.int32)
_HIGH_HALF = _undo_gray(np.arange(0, 2**26, 2**13, dtype=np.uint64), 26).astype(np.int32)

# Signed integers convert to floats several times as fast as unsigned ones.
_Levels = NDArray[np.signedinteger]


@frozen
class BitEncoding(Encoding[np.uint64]):
    """Fixed-point numbers: a gene codes one of `2**bits` evenly spaced levels."""

    bits: int = field(validator=is_whole(1, MAX_BITS))
    strategy_genes: int = field(default=0, kw_only=True, validator=is_whole(0, 100))
    _numbers_only = True

    @property
    def top(self) -> int:
        """The word with all bits set, which is also the highest level."""
        return (1 << self.bits) - 1

    @abstractmethod
    def _levels(self, words: Words) -> _Levels:
        """The levels that these words code."""

    @abstractmethod
    def _words(self, levels: Words) -> Words:
        """The words that code these levels."""

    def sample(self, count: int, space: Space, rng: np.random.Generator) -> Words:
        strategy = rng.uniform(0.45, 0.55, (count, self.strategy_genes))
        words = rng.integers(
            self.top, size=(count, space.dimension), dtype=np.uint64, endpoint=True
        )
        return np.hstack([words, self.nearest(strategy)])

    def decode(self, genomes: Words, space: Space) -> Floats:
        unit = self.fractions(genomes)
        return space.from_unit(unit[:, : space.dimension] if self.strategy_genes else unit)

    def encode(self, points: Floats, space: Space) -> Words:
        strategy = np.full((len(points), self.strategy_genes), 0.5)
        return self.nearest(np.hstack([space.to_unit(points), strategy]))

    def fractions(self, words: Words) -> Floats:
        """What these words code, from 0 to 1."""
        fractions = self._levels(words).astype(np.float64)
        fractions /= _TOPS[self.bits]
        return fractions

    def nearest(self, fractions: Floats) -> Words:
        """The words whose `fractions` are nearest to these."""
        inside = np.minimum(np.maximum(fractions, ZERO), ONE)
        return self._words(np.rint(inside * _TOPS[self.bits]).astype(np.int64).view(np.uint64))


@final
@frozen
class BinaryEncoding(BitEncoding):
    """Plain binary. The arguments are those of `GrayEncoding`."""

    def _levels(self, words: Words) -> _Levels:
        return words.view(np.int64)

    def _words(self, levels: Words) -> Words:
        return levels


@final
@frozen
class GrayEncoding(BitEncoding):
    """Reflected Gray code, in which neighbouring levels differ in one bit.

    Args:
        bits: bits per variable, at most 52.
        strategy_genes: further genes, after those of the variables, for a self-adaptive operator.
            They start within 5% of the middle of their range.
    """

    def _levels(self, words: Words) -> _Levels:
        if self.bits > 26 or words.size > 2000:
            return _undo_gray(words, self.bits).view(np.int64)
        # Decoding is linear in the bits, so a word's halves can be looked up: half as many calls.
        signed = words.view(np.int64)
        levels: _Levels = _LOW_HALF.take(signed & _HALF_MASK)
        levels ^= _HIGH_HALF.take(signed >> _HALF_BITS)
        return levels

    def _words(self, levels: Words) -> Words:
        return levels ^ (levels >> _SHIFTS[0])


def bit_encoding(operator: object, encoding: object) -> BitEncoding:
    """The encoding, for an operator that needs to know its bits."""
    # The final class first: a test for an abstract one is slow enough to show in a generation.
    if not isinstance(encoding, (GrayEncoding, BitEncoding)):
        raise TypeError(
            f"{type(operator).__name__} works on bits and needs a GrayEncoding or a "
            f"BinaryEncoding, got {type(encoding).__name__}"
        )
    return encoding
