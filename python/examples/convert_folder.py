"""Converts a folder of STEP and IGES files with Dask. A bad file costs only itself, and a second run skips
what is done. With --scheduler, every worker must see both folders under these paths.

    pip install "dask[distributed]"
    python convert_folder.py parts/ meshes/ [--format glb] [--tolerance 0.01] [--scheduler ADDRESS]
"""

import argparse
import sys
import warnings
from pathlib import Path

from dask.distributed import Client, as_completed

import evalmesh

EXTENSIONS = {".step", ".stp", ".iges", ".igs"}


def convert(source: Path, target: Path, tolerance: str | None) -> list[str]:
    """Runs on a worker, and returns only a few words. A saved file is whole or absent."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        mesh = evalmesh.load(source, tolerance)
        target.parent.mkdir(parents=True, exist_ok=True)
        mesh.save(target)
    return [mesh.closure.summary, *(str(warning.message) for warning in caught)]


def is_up_to_date(source: Path, target: Path) -> bool:
    return source.exists() and target.exists() and target.stat().st_mtime >= source.stat().st_mtime


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("inputs", type=Path)
    parser.add_argument("outputs", type=Path)
    parser.add_argument("--format", default="glb")
    parser.add_argument("--tolerance")
    parser.add_argument("--scheduler", help="by default, a cluster on this machine")
    arguments = parser.parse_args()
    inputs, outputs = arguments.inputs.resolve(), arguments.outputs.resolve()
    if not inputs.is_dir():
        parser.error(f"{inputs} is no folder")

    # The old extension stays, so that part.stp and part.igs do not meet.
    sources = sorted(path for path in inputs.rglob("*") if path.suffix.lower() in EXTENSIONS and not path.is_dir())
    pairs = [(source, outputs / f"{source.relative_to(inputs)}.{arguments.format}") for source in sources]
    pending, failed = [pair for pair in pairs if not is_up_to_date(*pair)], 0

    # One task at a time in each process: a task uses every core, and warnings are caught by the process.
    local = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with Client(arguments.scheduler) if arguments.scheduler else Client(**local) as client:
        names = {client.submit(convert, *pair, arguments.tolerance, pure=False): pair[0] for pair in pending}
        for future in as_completed(names):
            try:
                print(f"{names[future]}: {'; '.join(future.result())}")
            except Exception as error:  # A worker that dies, as of too little memory, is one more failure.
                failed += 1
                print(f"{names[future]} failed: {error}", file=sys.stderr)
    print(f"{len(pending) - failed} converted, {len(pairs) - len(pending)} up to date, {failed} failed")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
