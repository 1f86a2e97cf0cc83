"""PyAMG on the `laplace` case: amg.py KERNEL INPUT OUTPUT.

It gives the log2 of each iterate, and the time from the start of set-up to each. The caller picks the first good one.
"""

import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import pyamg
from numpy.typing import NDArray

CLOSED = -1e30
ITERATIONS = 16


def read_arrays(path: Path) -> list[NDArray[Any]]:
    words = np.fromfile(path, dtype="<u4")
    arrays: list[NDArray[Any]] = []
    while len(words):
        arrays.append(words[1 : 1 + words[0]].view("<f4"))
        words = words[1 + words[0] :]
    return arrays


def peak_mb() -> list[float]:
    status = Path("/proc/self/status")
    lines = status.read_text().splitlines() if status.exists() else []
    return [int(line.split()[1]) / 1000 for line in lines if line.startswith("VmHWM:")]


def main() -> None:
    corners, is_open = read_arrays(Path(sys.argv[2]))[:2]
    size, _, goal = corners.astype(int).reshape(3, 3)
    nodes = np.flatnonzero(is_open)
    matrix = pyamg.gallery.poisson(tuple(size[::-1]), format="csr")[nodes][:, nodes]
    source = (nodes == np.ravel_multi_index(tuple(goal[::-1]), tuple(size[::-1]))).astype(float)
    times_ms: list[float] = []
    iterates: list[NDArray[Any]] = []

    def keep(iterate: NDArray[Any]) -> None:
        times_ms.append(1000 * (time.perf_counter() - start_s))
        iterates.append(iterate.astype(np.float32))

    start_s = time.perf_counter()
    pyamg.ruge_stuben_solver(matrix).solve(source, tol=1e-30, maxiter=ITERATIONS, accel="cg", callback=keep)
    output: list[Any] = [times_ms, peak_mb(), []]
    for iterate in iterates:
        output.append(np.full(len(is_open), CLOSED))
        output[-1][nodes] = np.log2(np.maximum(iterate, 1e-37))
    with Path(sys.argv[3]).open("wb") as file:
        for array in output:
            file.write(len(array).to_bytes(4, "little") + np.asarray(array, dtype="<f4").tobytes())


if __name__ == "__main__":
    main()
