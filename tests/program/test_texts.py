"""Expressions, templates, and the outputs in what programs print."""

import math

import numpy as np
import pytest

from cof.program import printed
from cof.program.expressions import Expression
from cof.program.outputs import Output, reading
from cof.program.templates import Template

VALUES = {"a": 2.5, "n": 3, "yield": 8.0, "dry mass": 2.0, "v": np.array([1.0, -4.0])}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("a - 2 * n", -3.5),
        ("-n^2 + 1", -8),
        ("yield / dry mass", 4),
        ("max(abs(v)) + min(a, n) + v[-1]", 2.5),
        ("sqrt(16) * cos(pi) + 1e1", 6),
        ("9 ** 9 ** 9", math.inf),
        ("sqrt(-a)", math.nan),
    ],
)
def test_arithmetic(text, value):
    assert Expression(text, VALUES)(VALUES) == pytest.approx(value, nan_ok=True)


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os')",
        "a.real",
        "[a]",
        "'a'",
        "a if n else 1",
        "a <= 1",
        "lambda: 1",
        "",
        "-" * 999 + "1",
        "sqrt(a, n)",
        "1j",
    ],
    ids=lambda text: text[:20],
)
def test_nothing_but_arithmetic(text):
    with pytest.raises(ValueError, match=r"arithmetic|no function|one argument"):
        Expression(text, VALUES)


@pytest.mark.parametrize(
    ("text", "filled"),
    [
        ("{{a}} {{ n }} {{dry mass}} {{v}} {{v[1]}}", "2.5 3 2.0 1.0 -4.0 -4.0"),
        ("{{2 * n}} {{n / 2}} {{a * 2}}", "6 1.5 5.0"),
        ("{{a:8.3f}}|{{a:<6.1f}}|{{yield:3d}}", "   2.500|2.5   |  8"),
        ("{{a:10.3E}}{{n:4}}{{v:#5.0f}}", " 2.500E+00   3   1.  -4."),
        ("{{1 / 3 / a:8}}|{{a * 1e-9 / 3:8}}|{{a:5}}", "0.133333|8.33E-10|  2.5"),
        (
            '{"x":{"y":{{a}}}} {{{n}}} {{1e3, 2}} {{"{{"}}a}}',
            '{"x":{"y":2.5}} {3} {{1e3, 2}} {{a}}',
        ),
    ],
)
def test_a_template_is_filled(text, filled):
    assert Template("t", text, VALUES).filled(VALUES) == filled


def test_a_label_is_not_filled_in_again():
    assert Template("t", "{{m}}", ["m", "a"]).filled({"m": r"{{a}} \1"}) == r"{{a}} \1"


def test_a_value_never_shifts_fixed_columns():
    with pytest.raises(ValueError, match=r"t, line 2, .*2\.5000 is wider than its 5 columns"):
        Template("t", "\n{{a:5.4f}}", VALUES).filled(VALUES)


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        ("1.5D+03 1.0-100 -2.5d-1 .5 7. +3 1.2+101", [1500, 1e-100, -0.25, 0.5, 7, 3, 1.2e101]),
        ("1.5E+03-2.5E+03-1.25-100.25", [1500, -2500, -1.25, -100.25]),
        ("NaN -nan(ind) ******** -1.#IND00 -Infinity", [*[math.nan] * 4, -math.inf]),
        ("kg/m3 m^2 m**3 s^-1 x_12 info nano beam-2 ....4.5kg", [4.5]),
        ("mass....4.5", [4.5]),
    ],
)
def test_numbers_as_programs_print_them(text, numbers):
    assert list(map(printed.value, printed.found(text))) == pytest.approx(
        numbers, abs=0, nan_ok=True
    )


LOG = """\
total mass = 1
step 1 res 0.5
total   mass (kg/m3): 3.9, in 2 parts
subtotal mass = 7
mass_flow = 8
step 2 res 2.5D-1
MODES
  10.5 20.5
  30.5
 meas ac ugf when vdb(out)=0 fall=last failed!
sag =
life: n/a
width = 3,5
converged: true
{"tip": {"sag": 0.25}, "modes": [{"f": 1}, {"f": 2}], "a.b": "1e3", "none": null}
"""
TABLE = "# 2 rows\nnode,Mises,name\n1,10.5,a\n\n2,1.0-100,b\n"


@pytest.mark.parametrize(
    ("keys", "text", "value"),
    [
        ({"after": "total mass"}, LOG, 3.9),
        ({"after": "mass ="}, LOG, 7),
        ({"after": "mass"}, LOG, 7),
        ({"after": "MODES", "count": 3}, LOG, [10.5, 20.5, 30.5]),
        ({"after": "res", "every": True}, LOG, [0.5, 0.25]),
        ({"after": "MASS"}, "MASS12.5", 12.5),
        ({"pattern": r"res\s*(\S+)"}, LOG, 0.25),
        ({"pattern": r"^step (\d) res (\S+)$"}, LOG, [2, 0.25]),
        ({"pattern": r"converged: (\w+)"}, LOG, True),
        ({"key": "tip.sag"}, LOG, 0.25),
        ({"key": "modes[-1].f"}, LOG, 2),
        ({"key": "modes.f"}, LOG, [1, 2]),
        ({"key": "a.b"}, LOG, 1000),
        ({"column": "mises"}, TABLE, [10.5, 1e-100]),
        ({"column": 2}, TABLE, [10.5, 1e-100]),
        ({"column": "u"}, "t;u\n0,5;1,5\n1;2", [1.5, 2]),
        ({"column": "u"}, "# t u\n---\n 1.0-2.50\n 2.0 3.50\ndone in 3 s", [-2.5, 3.5]),
        ({}, "4.5\n", 4.5),
        ({"after": "rate"}, "rate (1/s) = 4", 4),
        ({"after": "rate"}, "rate (4) = 5", 4),
        ({"after": "lift"}, "lift = - 3.5", -3.5),
        ({"after": "lift"}, "lift - 3.5", 3.5),
        ({"after": "lift"}, "lift:\n  value: 3.5", 3.5),
        ({"after": "f", "count": 4}, "f 1.5 E+03 0.15E 03 2.5 e 10", [1500, 150, 2.5, 10]),
    ],
)
def test_an_output_is_found(keys, text, value):
    assert np.asarray(reading(Output(**keys), text).value).tolist() == value


@pytest.mark.parametrize(
    ("keys", "text", "message"),
    [
        ({"after": "ugf"}, LOG, "no value follows"),
        ({"after": "sag ="}, LOG, "no value follows"),
        ({"after": "life"}, LOG, "no value follows"),
        ({"after": "mass"}, " mass:\n stress: 3", "no value follows"),
        ({"after": "width"}, LOG, "one number or two"),
        ({"after": "volume"}, LOG, "'volume' is not there"),
        ({"after": "a", "count": 3}, "a 1 2", "2 of 3 numbers"),
        ({"key": "tip.sagg"}, LOG, "Did you mean 'sag'"),
        ({"key": "none"}, LOG, "no number"),
        ({"key": "a"}, '{"a": [1, 2', "not valid"),
        ({"column": "stress"}, TABLE, "no column 'stress'"),
        ({"column": "Mises"}, TABLE + "3,,c", "line 6 does not fit"),
    ],
)
def test_another_number_is_never_taken_for_a_missing_one(keys, text, message):
    with pytest.raises(printed.Missing, match=message):
        reading(Output(**keys), text)
