"""Other people's solids, judged by trimesh and Open CASCADE's volumes. Name this file to pytest to run it.

They are not part of the project: `../shared/cad`, or `$EVALMESH_CAD_CORPUS`.
"""

import csv
import os
from pathlib import Path
from typing import Any

import pytest

import evalmesh

CORPUS = Path(os.environ.get("EVALMESH_CAD_CORPUS", Path(__file__).parents[3] / "shared" / "cad"))
ROWS = csv.DictReader((CORPUS / "EXPECTED.tsv").read_text().splitlines(), delimiter="\t")
SOLIDS = {row["file"]: row for row in ROWS if (row["solids"], row["closed"]) == ("1", "1")}


@pytest.mark.filterwarnings("ignore::evalmesh.ModelWarning")
@pytest.mark.parametrize("name", SOLIDS)
def test_a_single_solid_is_watertight_and_has_its_volume(name: str) -> None:
    tolerance, area, volume = (float(SOLIDS[name][figure]) for figure in ("tolerance", "area", "volume"))
    parts: list[Any] = evalmesh.load(CORPUS / "files" / name, tolerance, max_angle=30).to_trimesh().dump()
    assert all(part.is_watertight and part.is_winding_consistent for part in parts)
    assert sum(part.volume for part in parts) == pytest.approx(abs(volume), abs=area * tolerance)
