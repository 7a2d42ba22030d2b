"""Genomes, and the map between the unit box and the variables."""

import numpy as np
import pytest
from pytest import approx

import cof
from tests.support import shares

SEVEN = cof.Space([cof.Real(0, 7)])
WORDS = np.arange(8, dtype=np.uint64)[:, None]


def test_three_bits():
    gray = np.array([[0b000, 0b001, 0b011, 0b010, 0b110, 0b111, 0b101, 0b100]], np.uint64).T
    points = np.arange(8.0)[:, None]
    for encoding, words in ((cof.GrayEncoding(3), gray), (cof.BinaryEncoding(3), WORDS)):
        assert encoding.decode(words, SEVEN) == approx(points)
        assert (encoding.encode(np.abs(points - 0.4), SEVEN) == words).all()


@pytest.mark.parametrize("bits", [1, 2, 5, 16, 17, 25, 33, 52])
def test_gray_decoding_is_the_running_parity_of_the_bits(bits):
    encoding = cof.GrayEncoding(bits)
    words = encoding.sample(30, SEVEN, np.random.default_rng(0))
    for word, point in zip(words[:, 0].tolist(), encoding.decode(words, SEVEN), strict=True):
        parities = np.cumsum([int(bit) for bit in f"{word:0{bits}b}"]) % 2
        assert point[0] == approx(7 * int("".join(map(str, parities)), 2) / (2**bits - 1), 1e-14)


def test_strategy_genes_start_near_the_middle_and_are_no_variables():
    encoding = cof.BinaryEncoding(10, strategy_genes=2)
    genomes = encoding.sample(200, SEVEN, np.random.default_rng(0))
    assert np.abs(genomes[:, 1:] / 1023 - 0.5).max() <= 0.051
    assert encoding.decode(genomes, SEVEN) == approx(genomes[:, :1] * 7 / 1023)


@pytest.mark.parametrize("encoding", [cof.RealEncoding(), cof.GrayEncoding(20)], ids=repr)
def test_each_level_and_each_decade_gets_an_equal_share(encoding):
    space = cof.Space(
        [cof.Integer(-1, 2), cof.Real(3, 3), cof.Discrete([50, 1, 2]), cof.Real(1, 1e4, log=True)]
    )
    genomes = encoding.sample(20_000, space, np.random.default_rng(0))
    whole, fixed, listed, log = encoding.decode(genomes, space).T
    assert genomes.shape[1] == 3
    assert shares(whole.astype(int) + 1, 4) == approx([1 / 4] * 4, abs=0.02)
    assert (fixed == 3).all()
    assert [np.mean(listed == v) for v in (1, 2, 50)] == approx([1 / 3] * 3, abs=0.02)
    assert shares(np.log10(log).astype(int), 4)[:4] == approx([1 / 4] * 4, abs=0.02)


@pytest.mark.parametrize("log", [False, True])
def test_the_faces_of_the_box_are_exactly_the_bounds(log):
    rng = np.random.default_rng(0)
    pairs = np.sort(10 ** rng.uniform(-9, 9, (3000, 2)))
    pairs[0] = 1e5, np.nextafter(1e5, 2e5)
    pairs[1:1500, 0] *= 1 if log else -1
    space = cof.Space([cof.Real(*pair, log=log) for pair in pairs])
    assert (space.from_unit(np.repeat([[0.0], [1.0]], 3000, axis=1)) == pairs.T).all()
    assert np.isfinite(space.to_unit(pairs.T)).all()


def test_stepped_variables_shift_by_whole_levels_within_their_bounds():
    space = cof.Space([cof.Integer(1, 1000, log=True), cof.Discrete([1, 5, 9]), cof.Real(0, 1)])
    unit = space.to_unit(np.array([[500, 5, 0.25]] * 2))
    moved = space.shifted(unit, np.array([[1.0, -1, 1], [-999, 7, 1]]))
    assert space.from_unit(moved).tolist() == [[501, 1, 0.25], [1, 9, 0.25]]


def test_size_counts_the_distinct_points():
    assert cof.Space([cof.Integer(0.5, 3.5), cof.Discrete([1, 2, 2]), cof.Real(1, 1)]).size == 6
    assert SEVEN.size == np.inf
