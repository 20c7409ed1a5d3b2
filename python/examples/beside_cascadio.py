"""Times STEP files from the path to a trimesh scene, and to arrays, beside cascadio (Open CASCADE).

    pip install cascadio trimesh scipy
    python beside_cascadio.py FILE...

Both get a tolerance of 0.05% of the diagonal and 30 degrees, on all cores. Times are the best of three.
"""

import math
import statistics
import sys
import tempfile
import timeit
import warnings
from pathlib import Path

import cascadio
import numpy as np
import trimesh

import evalmesh


def times(path: Path, glb: str) -> list[float]:
    tolerance = 5e-4 * float(np.linalg.norm(np.ptp(evalmesh.load(path).vertices, axis=0)))

    def theirs() -> None:
        cascadio.step_to_glb(str(path), glb, tol_linear=tolerance, tol_angular=math.radians(30), use_parallel=True)

    def ours() -> evalmesh.Mesh:
        return evalmesh.load(path, tolerance, max_angle=30)

    runs = [ours, lambda: ours().to_trimesh(), theirs, lambda: trimesh.load(glb)]
    arrays, scene, converting, reading = (min(timeit.repeat(run, number=1, repeat=3)) for run in runs)
    return [arrays, scene, converting + reading]


if __name__ == "__main__":
    warnings.simplefilter("ignore", evalmesh.ModelWarning)
    print("  arrays    scene cascadio  (seconds)")
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for path in map(Path, sys.argv[1:]):
            rows.append(times(path, f"{folder}/out.glb"))
            print(*(f"{seconds:8.3f}" for seconds in rows[-1]), "", path.name, flush=True)
    for column, name in enumerate(["arrays", "a scene"]):
        ratios = [row[2] / row[column] for row in rows]
        print(f"to {name}: {statistics.geometric_mean(ratios):.1f} times as fast, and at least {min(ratios):.1f}")
