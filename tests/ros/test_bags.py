"""`hedgehop map` and `hedgehop info` on bags of every storage and compression."""

import json
import os
import subprocess

import numpy as np
import pytest
from bags import CELL_M, SCANS, Flight

PLAIN = [("bag", None), ("SQLITE3", None), ("MCAP", None)]
PACKED = [("bag", "BZ2"), ("bag", "LZ4"), ("MCAP", "STORAGE")]
PACKED += [(kind, mode) for kind in ("SQLITE3", "MCAP") for mode in ("FILE", "MESSAGE")]


def run(*arguments):
    done = subprocess.run([os.environ["HEDGEHOP"], *arguments, "--json"], capture_output=True, text=True, timeout=60)
    assert done.returncode == 0, done.stdout + done.stderr
    return json.loads(done.stdout)


def mapped(path, out):
    summary = run("map", path, "--backend", "cpu", "--out", out)
    points_m = np.frombuffer((out / "occupied.ply").read_bytes().split(b"end_header\n", 1)[1], "<f8").reshape(-1, 3)
    return set(map(tuple, np.floor(points_m / CELL_M).astype(int).tolist())), " ".join(summary["warnings"])


@pytest.mark.parametrize(("seed", "storage"), list(enumerate(PLAIN + PACKED)), ids=str)
def test_every_storage_gives_the_walls_cells_deskewed(seed, storage, tmp_path):
    flight = Flight(storage, seed)
    flight.add_poses("odom", "lidar", "/tf")
    flight.add_clouds("/points", "lidar")
    path = flight.write(tmp_path)
    assert mapped(path, tmp_path / "out") == (flight.cells, "")
    info = run("info", path)
    assert (info["clouds"], info["points"]) == (SCANS, sum(getattr(it, "width", 0) for _, _, it in flight.messages))


@pytest.mark.parametrize("storage", PLAIN, ids=str)
def test_livox_clouds_are_placed_by_fast_lios_odometry(storage, tmp_path):
    flight = Flight(storage, 20)
    flight.add_poses("camera_init", "body", "/Odometry")
    flight.add_livox_clouds("/livox/lidar", "livox_frame")
    cells, warnings = mapped(flight.write(tmp_path), tmp_path / "out")
    assert cells == flight.cells and "taken as those of `livox_frame`" in warnings


def test_registered_clouds_start_their_rays_at_the_odometry(tmp_path):
    flight = Flight(PLAIN[0], 21)
    flight.add_poses("camera_init", "body", "/Odometry")
    flight.add_clouds("/cloud_registered", "camera_init", is_registered=True)
    cells, warnings = mapped(flight.write(tmp_path), tmp_path / "out")
    assert cells == flight.cells and "start at `body`" in warnings


def test_clouds_on_the_lidars_own_clock_go_by_the_times_of_their_recording(tmp_path):
    flight = Flight(PLAIN[1], 22)
    flight.add_poses("odom", "lidar", "/tf")
    flight.add_clouds("/points", "lidar", start_s=600)
    cells, warnings = mapped(flight.write(tmp_path), tmp_path / "out")
    assert cells == flight.cells and "another clock" in warnings


@pytest.mark.parametrize("storage", [*PLAIN, ("bag", "LZ4")], ids=str)
def test_a_file_that_was_cut_off_gives_part_of_the_wall_and_says_so(storage, tmp_path):
    flight = Flight(storage, 23)
    flight.add_poses("odom", "lidar", "/tf")
    flight.add_clouds("/points", "lidar")
    path = flight.write(tmp_path)
    file = path if path.is_file() else next(it for it in path.iterdir() if it.suffix != ".yaml")
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 3 // 4])
    cells, warnings = mapped(path, tmp_path / "out")
    assert cells < flight.cells and len(cells) > len(flight.cells) / 3 and "cut off" in warnings
