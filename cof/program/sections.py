"""The tables of a problem file that state the problem."""

import math
from collections.abc import Callable, Collection
from pathlib import Path

import attrs
import numpy as np

from cof.core.checks import brief, suggestion
from cof.core.choices import Categorical, Permutation
from cof.core.columns import Variable
from cof.core.variables import Discrete, Integer, Real
from cof.problems.constraints import Constraint
from cof.problems.objectives import Objectives, SumOfSquares, Worst
from cof.program.expressions import Expression
from cof.program.inputs import located
from cof.program.keys import Entries, entries, picked, quoted_number, within
from cof.program.outputs import Output
from cof.sheets.encoding import folded
from cof.sheets.reading import read_column

Aim = str | Worst | SumOfSquares | Objectives

_RANGE = ("lower", "upper", "integer", "log", "step", "shape")
_LIMITS = ("at_most", "at_least", "between", "equal_to")
_FIT = ("data", "sigma", "loss", "f_scale")


def read_variables(table: Entries) -> tuple[dict[str, Variable], Entries]:
    """The variables, and the starts of those that have one."""
    variables, starts = {}, {}
    for name, given in table.items():
        with within(f"variables.{name}"):
            if not isinstance(given, dict):
                raise ValueError(
                    "write { lower = 1, upper = 2 } or { choices = [...] }, got " + brief(given)
                )
            keys = entries(given, (*_RANGE, "start", "choices", "permutation"))
            start = keys.pop("start", None)
            variable = variables[name] = _variable(name, keys)
            if isinstance(start, str) and not isinstance(variable, Categorical):
                start = quoted_number("start", start)
            if start is not None:
                starts[name] = start
            elif isinstance(variable, Real | Integer) and math.isinf(
                variable.upper - variable.lower
            ):
                raise ValueError("it needs lower and upper, or else a start")
    if not variables:
        raise ValueError("[variables] needs at least one, as in outer = { lower = 1, upper = 2 }")
    return variables, starts


def _variable(name: str, keys: Entries) -> Variable:
    if keys.keys() <= set(_RANGE):
        kind = Integer if keys.pop("integer", False) else Real
        return kind(keys.pop("lower", None), keys.pop("upper", None), name=name, **keys)
    if len(keys) > 1:
        raise ValueError(f"{' and '.join(keys)} do not go together")
    if "permutation" in keys:
        return Permutation(keys["permutation"], name=name)
    choices = keys["choices"]
    numeric = isinstance(choices, list) and {type(one) for one in choices} <= {int, float}
    return Discrete(choices, name=name) if numeric else Categorical(choices, name=name)


def read_outputs(table: Entries, variables: Collection[str]) -> dict[str, Output]:
    """The outputs. A laboratory has no use for where they stand."""
    outputs = {}
    for name, given in table.items():
        with within(f"outputs.{name}"):
            keys = entries(given, list(attrs.fields_dict(Output)))
            outputs[output_named(name, table, variables)] = Output(**keys)
    return outputs


def read_objective(table: object, base: Path, output: Callable[[object], str]) -> tuple[Aim, bool]:
    """The objective, and whether it is maximised. `output` looks a name up."""
    keys = entries(table, ("minimize", "maximize"))
    aims = {key: given if isinstance(given, list) else [given] for key, given in keys.items()}
    listed = [aim for own in aims.values() for aim in own]
    if not listed:
        raise ValueError('it needs minimize or maximize, as in minimize = "mass"')
    if len(listed) > 1:
        return Objectives(**{key: list(map(output, own)) for key, own in aims.items()}), False
    aim, maximize = listed[0], bool(aims.get("maximize"))
    if isinstance(aim, str):
        return output(aim), maximize
    form = entries(aim, ("worst", "fit", *_FIT))
    if form.keys() == {"worst"}:
        return Worst(output(form["worst"])), maximize
    if "worst" in form or "fit" not in form:
        raise ValueError(
            'write "mass", { worst = "stress" } or { fit = "curve", data = [...] }, '
            f"got {brief(aim)}"
        )
    for key in ("data", "sigma"):
        if isinstance(given := form.get(key), dict | str):
            with within(key):
                source = entries(given, ("file", "column")) if isinstance(given, dict) else {}
                if source.keys() != {"file", "column"}:
                    raise ValueError('write numbers, or { file = "data.csv", column = "y" }')
                form[key] = read_column(located(source["file"], base), str(source["column"]))
    return SumOfSquares(output(form["fit"]), **picked(form, *_FIT)), maximize


def read_limits(
    table: Entries, variables: Collection[str], outputs: dict[str, Output]
) -> list[Constraint]:
    """The constraints. An expression that uses outputs is added to those; any other is a guard."""
    constraints = []
    for name, given in table.items():
        with within(f"constraints.{name}"):
            keys = entries(given, ("expression", *_LIMITS))
            text = keys.pop("expression", None)
            if keys.keys() == {"at_least", "at_most"}:
                keys = {"between": (keys["at_least"], keys["at_most"])}
            if len(keys) != 1:
                raise ValueError("it needs at_most, at_least, both of them, or equal_to")
            if not all(
                np.size(limit) and np.asarray(limit).dtype.kind in "biuf" for limit in keys.values()
            ):
                raise ValueError(f"a limit must be a number, got {brief(keys)}")
            if text is None:
                constraints.append(Constraint(output_named(name, outputs, variables), **keys))
            elif name in outputs or name in variables:
                raise ValueError("with an expression it needs a name of its own")
            elif (expression := Expression(text, [*variables, *outputs])).names <= set(variables):
                constraints.append(Constraint(expression, name=name, keep_feasible=True, **keys))
            else:
                outputs[name] = Output(expression=text)
                constraints.append(Constraint(name, **keys))
    return constraints


def output_named(name: object, outputs: Collection[str], variables: Collection[str]) -> str:
    """The output of this name, or else the only one whose name reads the same."""
    if not (isinstance(name, str) and name.strip()):
        raise ValueError(f"an output's name must be some text, got {brief(name)}")
    if name in variables:
        raise ValueError(
            f'{name} is a variable. Give it bounds, or another name with expression = "{name}"'
        )
    alike = [one for one in outputs if folded(one) == folded(name).rstrip(".")]
    if name not in outputs and len(alike) != 1:
        raise ValueError(f"no output is named {name!r}.{suggestion(name, outputs)}")
    return name if name in outputs else alike[0]
