"""Outputs that come as pandas objects. They are known by their fields, so pandas stays unloaded."""

from collections.abc import Mapping
from typing import Any

from cof.core.labels import column_labels


# Any: a Series or DataFrame is known by its fields only.
def aligned_with(values: Any, model: Any) -> object:
    """A Series or DataFrame in the order of another, along each axis that has the same labels."""
    if not (hasattr(values, "iloc") and hasattr(model, "iloc")):
        return values
    # A Series beside a DataFrame stands for its columns, as it does when it is broadcast.
    for axis in range(1, min(values.ndim, model.ndim) + 1):
        own, wanted = values.axes[-axis], model.axes[-axis]
        same = len(own) == len(wanted) and own.is_unique and wanted.is_unique
        if same and not own.equals(wanted) and own.isin(wanted).all():
            values = values.take(own.get_indexer(wanted), axis=values.ndim - axis)
    return values


# Any: as above.
def as_mapping(returned: Any) -> Mapping[str, object] | None:
    """Named outputs from a mapping, a named tuple, a DataFrame's columns or a Series's items."""
    if isinstance(returned, Mapping):
        return returned
    if isinstance(returned, tuple) and hasattr(returned, "_asdict"):
        return dict(returned._asdict())
    if column_labels(returned) is not None:
        return {name: column.to_numpy() for name, column in returned.items()}
    return dict(returned.items()) if hasattr(returned, "iloc") else None
