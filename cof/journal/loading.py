"""All that a journal holds, read while its run goes on, after it, or from a damaged file."""

import warnings
from pathlib import Path

from cof.journal import contents, files, salvage as salvaging
from cof.journal.contents import Contents
from cof.journal.errors import SALVAGE, JournalError


def load(path: str, *, salvage: bool) -> Contents:
    """Read a copy of the file, and warn of whatever may be missing from it."""
    with files.snapshot(path, claimed=False) as taken:
        # SQLite may change the copy when it opens it.
        raw = _bytes(taken) if salvage or not taken.steady else (b"", b"")
        if not taken.steady:
            # Rows are only ever added, so a torn copy is right up to its first gap.
            if found := salvaging.salvage(*raw, up_to_gap=True):
                return found[0]
            raise JournalError(f"{path} cannot be read: it changes faster than it can be copied")
        try:
            if salvage and taken.finding.broken:
                raise JournalError(f"{path}-wal is damaged")
            stored, warning = _sound(taken), taken.finding.warning
        except JournalError as error:
            if not salvage:
                raise
            stored, warning = _salvaged(taken, raw, error)
    if warning:
        warnings.warn(warning, stacklevel=3)
    return stored


def _sound(taken: files.Snapshot) -> Contents:
    with files.connected(taken) as database:
        stored = contents.load(database, taken.name, outputs=True)
    if stored is None:
        cause = f", and {taken.finding.warning}" if taken.finding.warning else ""
        raise JournalError(f"{taken.name} is not a cof journal: it is empty{cause}")
    return stored


def _bytes(taken: files.Snapshot) -> tuple[bytes, bytes]:
    """The file, and its log unless that is another file's."""
    log, finding = Path(f"{taken.file}-wal"), taken.finding
    own = log.exists() and (finding.broken or not finding.unfit)
    return taken.file.read_bytes(), log.read_bytes() if own else b""


def _salvaged(
    taken: files.Snapshot, raw: tuple[bytes, bytes], error: JournalError
) -> tuple[Contents, str]:
    found = salvaging.salvage(*raw)
    if found is None:
        if SALVAGE not in str(error):
            raise error
        raise JournalError(
            f"{taken.name} is damaged beyond salvage: its description of the problem is lost, "
            "and without that its numbers have no meaning"
        ) from error
    stored, account = found
    other = "" if taken.finding.broken else taken.finding.warning
    return stored, f"{taken.name} is damaged. {account}" + (f" Also, {other}" if other else "")
