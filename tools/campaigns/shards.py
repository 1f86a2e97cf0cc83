"""Flies one shard of each campaign. What is already in the folder is not flown again."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import forests
from build import Refused, program_in
from catalogue import Campaign, Forest, Kind

# Replicas lie this far apart, so that no two share a seed.
SEEDS_IN_A_REPLICA = 1_000_000


def replica_folder(folder: Path, replica: int) -> Path:
    return folder / f"replica-{replica}"


def seed_of(campaign: Campaign, replica: int) -> int:
    return campaign.seed + SEEDS_IN_A_REPLICA * replica


def usable_cores() -> int:
    """A scheduler may give a job only some of the machine's cores."""
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def fly_forest(folder: Path, forest: Forest, replica: int, numbers: range) -> None:
    world = forests.world_file(forest)
    if world is None:
        print(f"{forest.name} is left out, since HEDGEHOP_DATA holds no forests/{forest.world}.world", file=sys.stderr)
        return

    def cross(number: int) -> None:
        result = replica_folder(folder, replica) / forest.name / f"flight-{number}.json"
        if not result.exists():
            forests.cross(program_in(folder), forest, world, seed_of(forest, replica) + number, result)

    with ThreadPoolExecutor(usable_cores()) as pool:
        list(pool.map(cross, numbers))


def fly_shard(folder: Path, kind: Kind, campaign: Campaign, replica: int, shard: int, shards: int) -> None:
    # These are the flights that `hedgehop campaign` gives to the shard.
    numbers = range((shard - 1) % shards, campaign.flights, shards)
    out = replica_folder(folder, replica) / campaign.name / f"shard-{shard % shards}-of-{shards}"
    if not numbers or (out / "summary.json").exists():
        return
    print(f"{campaign.name}: {len(numbers)} of {campaign.flights} flights", file=sys.stderr)
    if isinstance(campaign, Forest):
        fly_forest(folder, campaign, replica, numbers)
        return
    command = [str(program_in(folder)), "campaign", "--missions" if kind == Kind.SEARCHES else "--legs"]
    command += [str(campaign.flights), *campaign.flags.split(), "--seed", str(seed_of(campaign, replica))]
    command += ["--shard", f"{shard}/{shards}", "--backend", "cpu", "--out", str(out)]
    # A failed leg exits 1. It is a result, and the report judges it.
    status = subprocess.run(command, cwd=folder, stdout=subprocess.DEVNULL, check=False).returncode
    if status not in (0, 1):
        raise Refused(f"{campaign.name} ended with status {status}")
