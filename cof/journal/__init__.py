"""The journal of a run: every evaluation on disk, to resume from and to analyse."""

from cof.journal.errors import JournalError
from cof.journal.reading import Journal, read_journal

__all__ = ["Journal", "JournalError", "read_journal"]
