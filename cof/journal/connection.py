"""Connecting to SQLite, whatever the platform's paths and the file system's locks."""

import os
import sqlite3
import sys
from pathlib import PurePath
from urllib.parse import quote


def uri(file: PurePath, query: str) -> str:
    """The URI of an absolute path.

    `Path.as_uri` makes a Windows share's server the authority, which SQLite refuses. It takes the
    server as a part of the path, after an empty authority (https://www.sqlite.org/uri.html).
    """
    path = quote(os.fsencode(file.as_posix()), safe="/:")
    return f"file://{'' if path.startswith('/') else '/'}{path}?{query}"


def connect(file: PurePath, mode: str, *, locks: bool) -> sqlite3.Connection:
    """The only connection to a file. Without `locks`, the caller sees to it that it is."""
    query = mode if locks or sys.platform == "win32" else f"{mode}&vfs=unix-none"
    # A run may be started in one thread and driven in another.
    database = sqlite3.connect(
        uri(file, query), timeout=0.5, isolation_level=None, check_same_thread=False, uri=True
    )
    # An exclusive log needs no shared memory, which network file systems lack.
    database.execute("PRAGMA locking_mode = EXCLUSIVE")
    return database
