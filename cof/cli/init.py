"""Write a commented problem file that runs as it is."""

import argparse
import json
import shlex
from importlib import resources
from pathlib import Path

from cof.cli.models import is_problem_file
from cof.cli.reply import Reply
from cof.core.strict import strict_json

EXAMPLE = "cof init tube.toml"


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("problem", nargs="?", help="its name (default: tube.toml, or lab.toml)")
    parser.add_argument("--lab", action="store_true", help="for a laboratory, without a program")


def run(arguments: argparse.Namespace) -> Reply:
    starter = "lab.toml" if arguments.lab else "tube.toml"
    name = arguments.problem or starter
    path = Path(name).expanduser()
    if not is_problem_file(name):
        path = path / starter if path.is_dir() else Path(f"{path}.toml")
    targets = {starter: path}
    if not arguments.lab:
        targets["tube.in"] = path.with_suffix(".in")
        targets["tube_solver.py.txt"] = path.with_name(f"{path.stem}_solver.py")
    if taken := [target for target in targets.values() if target.exists()]:
        raise ValueError(f"{taken[0]} exists already; give another name, as in cof init beam.toml")
    path.parent.mkdir(parents=True, exist_ok=True)
    for source, target in targets.items():
        text = resources.files("cof.cli").joinpath("starters", source).read_text("utf-8")
        stem = json.dumps(path.stem, ensure_ascii=False)[1:-1]
        target.write_text(text.replace("NAME", stem), "utf-8")
    written = list(map(str, targets.values()))
    if arguments.json:
        return Reply(strict_json({"files": written}))
    commands = ("ask {} -n 8",) if arguments.lab else ("check {}", "solve {}")
    lines = [f"  cof {command.format(shlex.quote(str(path)))}" for command in commands]
    return Reply("\n".join([f"Wrote {', '.join(written)}. Next:", *lines]))
