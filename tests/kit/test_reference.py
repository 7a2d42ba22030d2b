"""The reference shows what a type checker will ask of a user's component."""

import re
import runpy

import pytest

import cof
from tests.support import ROOT


@pytest.fixture(scope="module")
def page():
    return runpy.run_path(str(ROOT / "docs" / "make_api.py"))["page"]


def test_types_generics_and_final_are_shown(page):
    text = page()
    for line in (
        "`class Mutator[G]`, abstract",
        "- `mutate(brood: Brood[G], context: Context) -> NDArray[G]` (abstract)",
        "`@final class BitFlip(Mutator[np.uint64])`\n\n`BitFlip(probability: float = 0.004)`",
        "`mca(test: Literal['1-A', '1-B', '2'] = '2', *, k: int = 50) -> Builder[np.float64]`",
        "- `parents: NDArray[np.intp]`",
        "- `Method = str | Algorithm | Builder[Any]`",
    ):
        assert line in text
    assert "method: Method = 'auto'" in text.partition("\n`minimize(")[2].partition("\n")[0]


def test_every_attribute_has_a_type(page):
    lists = re.findall(r"^Attributes:\n\n((?:- .*\n)+)", page(), re.MULTILINE)
    assert lists and re.findall(r"^- `(\w+)`", "".join(lists), re.MULTILINE) == []


def test_every_top_level_name_is_listed(page):
    text = page(typed=False)
    assert "`BitFlip(probability=0.004)`" in text
    for name in set(cof.__all__) - {"__version__"}:
        assert f"# cof.{name}\n" in text
