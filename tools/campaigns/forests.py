"""Flights through the forests that MIGHTY and SANDO publish. tests/data/SOURCES.md says where to get them."""

import csv
import json
import math
import os
import subprocess
import tempfile
from dataclasses import asdict, dataclass
from pathlib import Path
from xml.etree import ElementTree

from build import Refused
from catalogue import TILTED_MID360, Forest

# Without a geofence the vehicle would go over the forest, or round it.
HALF_WIDTH_M = 20.0
TOP_M = 5.5
END_ROOM_M = 5.0
ARRIVAL_M = 1.0


@dataclass(frozen=True)
class Trunk:
    x_m: float
    y_m: float
    radius_m: float
    bottom_m: float
    top_m: float


@dataclass(frozen=True)
class Crossing:
    seed: int
    collided: bool
    min_clearance_m: float
    time_s: float | None


def world_file(forest: Forest) -> Path | None:
    data = os.environ.get("HEDGEHOP_DATA")
    for suffix in (".world", ".csv"):
        if data and (path := Path(data, "forests", forest.world + suffix)).is_file():
            return path
    return None


def read_trunks(path: Path) -> list[Trunk]:
    trunks = []
    try:
        if path.suffix == ".csv":
            with path.open(encoding="utf-8-sig", newline="") as file:
                for row in csv.DictReader(file):
                    trunks.append(Trunk(*(float(row[key]) for key in ("x", "y", "radius", "bottom", "top"))))
        else:
            for model in ElementTree.parse(path).findall("world/model"):
                cylinder = model.find("link/collision/geometry/cylinder")
                if cylinder is not None:
                    x_m, y_m, z_m = (float(word) for word in model.findtext("pose", "").split()[:3])
                    radius_m, length_m = (float(cylinder.findtext(key, "")) for key in ("radius", "length"))
                    trunks.append(Trunk(x_m, y_m, radius_m, z_m - length_m / 2, z_m + length_m / 2))
    except (KeyError, TypeError, ValueError, ElementTree.ParseError) as error:
        raise Refused(f"{path} is not a forest as tests/data/SOURCES.md describes it: {error!r}") from error
    if not trunks:
        raise Refused(f"{path} holds no trunks")
    # The table has millimetres, and both forms must give the same flights.
    return [Trunk(*(round(value, 3) for value in asdict(trunk).values())) for trunk in trunks]


def scenario(forest: Forest, trunks: list[Trunk], sensor: Path) -> str:
    east_m = forest.goal_m[0] + END_ROOM_M
    lines = [
        'vehicle = "racer"',
        f"sensor = {json.dumps(str(sensor), ensure_ascii=False)}",
        f"speed = {forest.speed_mps}",
        f"start = [0.0, 0.0, {forest.goal_m[2]}]",
        f"waypoints = [{list(forest.goal_m)}]",
        f"fence = {{ min = {[-END_ROOM_M, -HALF_WIDTH_M, 0.0]}, max = {[east_m, HALF_WIDTH_M, TOP_M]} }}",
        'conditions = { dynamics = "rigid-body" }',
        "[world]",
        "ground = 0.0",
    ]
    for trunk in trunks:
        lines.append(f"[[world.pole]]\nbase = {[trunk.x_m, trunk.y_m, trunk.bottom_m]}")
        lines.append(f"height = {trunk.top_m - trunk.bottom_m}\nradius = {trunk.radius_m}")
    return "\n".join(lines) + "\n"


def arrival_time_s(trajectory: Path, goal_m: tuple[float, float, float]) -> float | None:
    with trajectory.open(newline="") as file:
        for row in csv.DictReader(file):
            if math.dist([float(row[axis]) for axis in "xyz"], goal_m) < ARRIVAL_M:
                return float(row["t"])
    return None


def cross(program: Path, forest: Forest, world: Path, seed: int, result: Path) -> None:
    """Flies once. The scenario stays beside the result, so that `hedgehop sim` can fly it again."""
    result.parent.mkdir(parents=True, exist_ok=True)
    file = result.with_suffix(".toml")
    file.write_text(f"seed = {seed}\n" + scenario(forest, read_trunks(world), program.parent / TILTED_MID360))
    with tempfile.TemporaryDirectory() as out:
        command = [str(program), "sim", str(file), "--backend", "cpu", "--json", "--out", out]
        flown = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False)
        if flown.returncode not in (0, 1):
            raise Refused(f"{forest.name} could not be flown: {flown.stdout.strip()}")
        summary = json.loads(flown.stdout)
        time_s = arrival_time_s(Path(out, "trajectory.csv"), forest.goal_m)
    crossing = Crossing(seed, summary["collisions"] > 0, summary["min_clearance_m"], time_s)
    result.with_suffix(".part").write_text(json.dumps(asdict(crossing)))
    result.with_suffix(".part").rename(result)


def read_crossings(folder: Path) -> list[Crossing]:
    return [Crossing(**json.loads(path.read_text())) for path in sorted(folder.glob("*.json"))]
