"""The rows that a journal holds for single evaluations: outputs, terms and reasons."""

import json
import sqlite3
import warnings
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from cof.core.arrays import Floats
from cof.core.values import Values
from cof.journal import extras, schema

_LONGEST_REASON = 10_000  # an exception's text may hold a whole log


class Details(NamedTuple):
    """The terms and the reasons of failure, by the number of the evaluation."""

    terms: dict[int, Floats]
    reasons: dict[int, str]


def rows(first: int, values: Values, warned: set[str]) -> dict[str, list[tuple[object, ...]]]:
    """By table, the rows for evaluations that are numbered from `first`. Empty ones are left out.

    `warned` holds the outputs that have been reported as impossible to store, and is added to.
    """
    tables: dict[str, list[tuple[object, ...]]] = {}
    for number, outputs in enumerate(values.extras or (), first):
        if outputs:
            text = _encoded(outputs, warned)
            row = number, text, schema.checksum(text.encode(), number)
            tables.setdefault("extras", []).append(row)
    for number, reason in enumerate(values.reasons or (), first):
        if reason:
            text = json.dumps(reason[:_LONGEST_REASON])
            checksum = schema.checksum(text.encode(), number)
            tables.setdefault("reasons", []).append((number, checksum, text))
    if values.terms.size:
        told = np.isfinite(values.outputs).all(axis=1) | ~np.isnan(values.terms).all(axis=1)
        for place in np.flatnonzero(told).tolist():
            number, data = first + place, values.terms[place].astype("<f8").tobytes()
            tables.setdefault("terms", []).append((number, data, schema.checksum(data, number)))
    return tables


def read(database: sqlite3.Connection) -> Details:
    """All terms and reasons, checked."""
    return Details(
        {row[0]: terms(*row) for row in database.execute("SELECT * FROM terms")},
        {row[0]: reason(*row) for row in database.execute("SELECT * FROM reasons")},
    )


def terms(evaluation: int, data: bytes, checksum: int) -> Floats:
    """The numbers in a row of the table `terms`."""
    if schema.checksum(data, evaluation) != checksum:
        raise ValueError(f"the terms of evaluation {evaluation} fail their checksum")
    return np.frombuffer(data, "<f8")


def reason(evaluation: int, checksum: int, text: str) -> str:
    """The text in a row of the table `reasons`."""
    if schema.checksum(text.encode(), evaluation) != checksum:
        raise ValueError(f"the reason why evaluation {evaluation} failed fails its checksum")
    return str(json.loads(text))


def _encoded(outputs: Mapping[str, object], warned: set[str]) -> str:
    text, left_out = extras.encode(outputs)
    for name in set(left_out) - warned:
        warned.add(name)
        warnings.warn(
            f"the journal cannot store the extra output {name!r}, a "
            f"{type(outputs[name]).__name__}, so a resumed run may lack it; numbers, strings, "
            "arrays, paths, and lists and dicts of them can be stored",
            stacklevel=1,
        )
    return text
