"""Finished runs on disk, one JSON file each. docs/rules.md describes the format."""

import hashlib
import json
import os
import secrets
from pathlib import Path
from typing import final

import attrs
import numpy as np

from cof.core.arrays import Floats
from cof.core.checks import brief
from cof.core.strict import strict_json
from cof.journal.reading import StrPath
from cof.problems.base import Problem
from cof.studies.job import Finished, Job, Probe
from cof.studies.settings import settings
from cof.studies.trial import Trial, decoded

FORMAT = "cof-study-run"
VERSION = 1


@final
class Shelf:
    """The place of one job's result in a directory. Its file is named after the job's settings."""

    def __init__(self, directory: Path, job: Job) -> None:
        self._job = job
        self._settings = _strict(settings(job))
        digest = hashlib.sha256(json.dumps(self._settings, sort_keys=True).encode()).hexdigest()
        self._path = directory / f"run-{digest[:32]}.json"

    def load(self) -> Trial | None:
        """The stored trial, or `None` if the run has yet to be done."""
        stored = read(self._path)
        if stored is None or stored[0] != self._settings:
            return None
        trial, probes = stored[1]
        if not all(_agrees(self._job.problem, probe) for probe in probes):
            raise ValueError(
                f"checkpoint {str(self._path.parent)!r} holds runs on a problem "
                f"{self._job.problem_name!r} that gave other values than it does now: "
                "give another directory, or the problem another name"
            )
        return trial

    def save(self, finished: Finished) -> None:
        """Store the result, so that a kill at any moment leaves all of it or nothing."""
        document = {
            "format": FORMAT,
            "version": VERSION,
            "settings": self._settings,
            "trial": attrs.asdict(finished.trial, recurse=False),
            "probes": [probe._asdict() for probe in finished.probes],
        }
        draft = self._path.with_suffix(f".{secrets.token_hex(4)}.tmp")
        try:
            with draft.open("w", encoding="utf-8") as file:
                file.write(strict_json(document))
                file.flush()
                os.fsync(file.fileno())
            draft.replace(self._path)
        finally:
            draft.unlink(missing_ok=True)


def opened(checkpoint: StrPath) -> Path:
    """The directory, made if need be, and absolute in case a model changes directory."""
    if not isinstance(checkpoint, str | os.PathLike) or not os.fspath(checkpoint):
        raise TypeError(f"checkpoint must be the path of a directory, got {brief(checkpoint)}")
    directory = Path(checkpoint).expanduser().resolve()
    if directory.exists() and not directory.is_dir():
        raise ValueError(f"checkpoint must be a directory, got the file {str(directory)!r}")
    directory.mkdir(parents=True, exist_ok=True)
    return directory


def read(path: Path) -> tuple[object, Finished] | None:
    """The settings and the result in a file; `None` if it is missing or damaged."""
    try:
        document = json.loads(path.read_bytes())
        version = document["version"] if document["format"] == FORMAT else None
        if version == VERSION:
            probes = tuple(
                Probe(np.array(probe["x"], np.float64), np.array(probe["outputs"], np.float64))
                for probe in document["probes"]
            )
            return document["settings"], Finished(decoded(document["trial"]), probes)
    except (FileNotFoundError, KeyError, TypeError, ValueError):
        return None
    if isinstance(version, int) and version > VERSION:
        raise ValueError(f"{path} has format version {version}, and this cof reads {VERSION}")
    return None


def _strict(value: object) -> object:
    """The value as it comes back from strict JSON, with infinite limits as words."""
    return json.loads(json.dumps(value, default=repr), parse_constant=str)


def _agrees(problem: Problem, probe: Probe) -> bool:
    """Whether the problem still gives these values, as far as that can be told."""
    now = problem.evaluate(probe.x[None]).outputs[0]
    if _close(now, probe.outputs):
        return True
    noisy = not _close(now, problem.evaluate(probe.x[None]).outputs[0])
    return noisy and len(now) == len(probe.outputs)


def _close(first: Floats, second: Floats) -> bool:
    failed = [not np.isfinite(outputs).all() for outputs in (first, second)]
    if any(failed):
        return all(failed)
    if first.shape != second.shape:
        return False
    # An active constraint is a difference that nearly cancels, so its rounding error is absolute.
    margin = np.append(0.0, np.full(len(first) - 1, 1e-9))
    return bool((np.abs(first - second) <= margin + 1e-9 * np.abs(first)).all())
