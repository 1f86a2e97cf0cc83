"""A results folder keeps the program that flies its campaigns, so that every shard comes from one commit."""

import filecmp
import os
import shutil
import subprocess
from pathlib import Path

from catalogue import TILTED_MID360

ROOT = Path(__file__).resolve().parents[2]


class Refused(Exception):
    """The step cannot be carried out. The message names the cause and the remedy."""


def target_folder() -> Path:
    return ROOT / os.environ.get("CARGO_TARGET_DIR", "target")


def program_in(folder: Path) -> Path:
    program = folder / "hedgehop"
    if not program.is_file():
        raise Refused(f"{folder} holds no program; run `tools/campaigns/run build --out {folder}` first")
    return program


def commit_in(folder: Path) -> str:
    program_in(folder)
    return (folder / "commit").read_text().strip()


def checked_out_commit() -> str:
    command = ["git", "describe", "--always", "--exclude=*", "--dirty= with uncommitted changes"]
    described = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    return described.stdout.strip() or "unknown"


def build(folder: Path) -> None:
    built, commit = os.environ.get("HEDGEHOP"), "unknown"
    if not built:
        commit = checked_out_commit()
        command = ["cargo", "build", "--release", "--locked", "--package", "hedgehop", "--no-default-features"]
        if subprocess.run(command, cwd=ROOT, check=False).returncode != 0:
            raise Refused("the program could not be built")
        built = str(target_folder() / "release" / "hedgehop")
    program = folder / "hedgehop"
    if program.exists():
        if not filecmp.cmp(built, program, shallow=False):
            raise Refused(
                f"{folder} belongs to another build, of {commit_in(folder)}; delete it, or give another --out"
            )
        return
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "commit").write_text(commit + "\n")
    shutil.copy(ROOT / "examples" / TILTED_MID360, folder)
    # The program comes last and whole, since it marks the folder as ready.
    Path(shutil.copy(built, folder / "hedgehop.part")).rename(program)
