"""A mesh as a trimesh scene."""

from __future__ import annotations

import numpy as np
import numpy.typing as npt
import trimesh

from ._contacts import Indices, Points, separated
from ._mesh import Mesh


def scene(mesh: Mesh) -> trimesh.Scene:
    result = trimesh.Scene()
    if mesh.unit == 0.001:
        result.metadata["units"] = "mm"
    colors = np.full((len(mesh.faces), 4), 255, dtype=np.uint8)
    for group in mesh.groups:
        colors[group.faces] = group.color or 255
    taken = {result.graph.base_frame: 1}

    def unique(name: str) -> str:
        """Parts may share a name, and trimesh's nodes may not."""
        numbered = name
        while numbered in taken:
            taken[name] += 1
            numbered = f"{name} {taken[name]}"
        taken[numbered] = 1
        return numbered

    def add(name: str, faces: slice, world: npt.NDArray[np.float64]) -> str:
        vertices, triangles, origins = separated(*_merged(mesh, faces))
        geometry = trimesh.Trimesh(vertices, triangles, process=False)
        if any(group.color for group in mesh.groups):
            geometry.visual = trimesh.visual.ColorVisuals(face_colors=colors[faces][origins])
        geometry.metadata.update(result.metadata)
        result.geometry[name] = geometry.apply_transform(np.linalg.inv(world))
        return name

    patches = slice(0, mesh.placements[0].faces.start if mesh.placements else len(mesh.faces))
    if patches.stop:
        name = unique("patches")
        result.graph.update(name, matrix=np.eye(4), geometry=add(name, patches, np.eye(4)))
    if len(mesh.lines):
        name = unique("curves")
        result.add_geometry(trimesh.load_path(mesh.vertices[mesh.lines] + mesh.origin), name, name)

    nodes: list[tuple[str, npt.NDArray[np.float64]]] = []
    geometries: dict[tuple[int, bytes], str] = {}
    for placement in mesh.placements:
        parent, above = (result.graph.base_frame, np.eye(4)) if placement.parent is None else nodes[placement.parent]
        name, world, held = unique(placement.name or "part"), above @ placement.transform, {}
        if placement.body is not None:
            key = (placement.body, colors[placement.faces].tobytes())
            held["geometry"] = geometries[key] = geometries.get(key) or add(name, placement.faces, world)
        result.graph.update(name, parent, matrix=placement.transform, **held)
        nodes.append((name, world))
    return result


def _merged(mesh: Mesh, faces: slice) -> tuple[Points, Indices]:
    """Merges only equal positions, where trimesh would merge those that are near."""
    used, corners = np.unique(mesh.faces[faces], return_inverse=True)
    # Adding zero turns -0 into 0.
    positions = np.ascontiguousarray(mesh.vertices[used] + np.float32(0))
    _, firsts, merged = np.unique(positions.view("V12").ravel(), return_index=True, return_inverse=True)
    return positions[firsts] + mesh.origin, merged[corners].reshape(-1, 3)
