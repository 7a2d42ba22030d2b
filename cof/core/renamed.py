"""Former private names, until their last uses have moved."""

from operator import attrgetter


def keep(kind: type, names: str, **others: str) -> None:
    """Let `_name` stand for each of `names`, and each keyword for its value."""
    for old, new in ({name: name for name in names.split()} | others).items():
        setattr(kind, f"_{old}", property(attrgetter(new)))
