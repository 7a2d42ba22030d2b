"""The evaluations' folders, of which a few are kept.

Workers share them without locks: a folder is renamed once, and removed only for a better or newer
one. So none that should stay is lost, in whatever order they finish.
"""

import json
import os
import re
import shutil
import socket
import tempfile
import uuid
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import final

import psutil
from attrs import frozen

NOTE = "cof-point.json"
_KEPT = {"failed": 5, "latest": 1, "best": 20}  # the last for a front, which has many
_FINISHED = re.compile(r"(failed|latest|best)-\d{8}-\d{6}-\d{6}")
_RUNNING = re.compile(r"running-(.*)-(\d+)-[0-9a-f]{8}")


@final
@frozen
class Folders:
    """Makes a folder for each evaluation, and keeps the best and the last that failed."""

    root: Path | None  # None for temporary folders, of which none is kept
    question: str = ""  # tells this problem's scores from those of an earlier one in the same place

    def new(self) -> Path:
        """An empty folder. A worker that cannot reach `root` makes a temporary one."""
        if self.root is None or not self.root.parent.is_dir():
            return Path(tempfile.mkdtemp(prefix="cof-"))
        name = f"running-{socket.gethostname()}-{os.getpid()}-{uuid.uuid4().hex[:8]}"
        (self.root / name).mkdir(parents=True)
        return self.root / name

    def finish(self, folder: Path, kind: str, score: Sequence[float], note: object) -> None:
        """Keep or remove a folder, and remove those that it displaces.

        A `score` is the violation and then the objectives. A folder that cannot be moved or
        removed just now, as on Windows, never costs the evaluation.
        """
        with suppress(OSError):
            root = folder.parent
            if root != self.root or any(
                _covers(other, score) for other in self._scores(kind).values() if other
            ):
                return remove(folder)
            text = {"question": self.question, "score": list(score), "evaluation": note}
            (folder / NOTE).write_text(json.dumps(text, indent=1), "utf-8")
            folder.rename(root / f"{kind}-{datetime.now(UTC):%Y%m%d-%H%M%S-%f}")
            scores = self._scores(kind)
            for path, own in scores.items():
                rivals = [other for other in scores.values() if other and other != own]
                if own is None or any(_covers(other, own) for other in rivals):
                    remove(path)
            for path in self.kept(kind)[: -_KEPT[kind]]:
                remove(path)
            self._sweep(root)
        return None

    def kept(self, kind: str = "") -> list[Path]:
        """The kept folders of one kind or of all, the oldest of a kind first."""
        names = os.listdir(self.root) if self.root and self.root.is_dir() else []
        own = [name for name in names if _FINISHED.fullmatch(name) and name.startswith(kind)]
        return [Path(self.root or "", name) for name in sorted(own)]

    def _scores(self, kind: str) -> dict[Path, list[float] | None]:
        """The score of each best folder; `None` if it answers another question."""
        scores = {}
        for path in self.kept(kind) if kind == "best" else ():
            with suppress(OSError, ValueError, KeyError):  # Another worker is removing it.
                note = json.loads((path / NOTE).read_text("utf-8"))
                scores[path] = note["score"] if note["question"] == self.question else None
        return scores

    def _sweep(self, root: Path) -> None:
        """Remove the folders of evaluations that were killed on this machine."""
        for match in filter(None, map(_RUNNING.fullmatch, os.listdir(root))):
            if match[1] == socket.gethostname() and not psutil.pid_exists(int(match[2])):
                remove(root / match[0])


def _covers(one: Sequence[float], other: Sequence[float]) -> bool:
    """Whether the first score is as good in every way. Any lesser violation is better."""
    if one[0] or other[0]:
        return one[0] <= other[0]
    return all(a <= b for a, b in zip(one, other, strict=True))


def remove(folder: Path) -> None:
    """Delete a folder, as far as that is possible."""
    shutil.rmtree(folder, ignore_errors=True)
