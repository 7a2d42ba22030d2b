"""The error of a journal."""


class JournalError(RuntimeError):
    """A journal cannot be used or written. The message gives the cause."""
