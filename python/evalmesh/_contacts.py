"""Where a solid touches itself along an edge, four triangles meet, and trimesh calls that a leak."""

from __future__ import annotations

import numpy as np
import numpy.typing as npt

Points = npt.NDArray[np.float64]
Indices = npt.NDArray[np.intp]


def separated(vertices: Points, faces: Indices) -> tuple[Points, Indices, Indices]:
    """The same surface with two triangles on each edge, and the old triangle that each is part of.

    Each further pair on an edge is cut at a vertex of its own, since the edge's ends may have to stay shared.
    """
    starts, ends = faces.ravel().astype(np.int64), np.roll(faces, -1, axis=1).ravel()
    keys = np.minimum(starts, ends) * len(vertices) + np.maximum(starts, ends)
    in_order = np.sort(keys)
    crowded = np.unique(in_order[3:][in_order[3:] == in_order[:-3]])
    if not len(crowded):
        return vertices, faces, np.arange(len(faces))

    # The triangles on each crowded edge, by the direction in which they run along it.
    users: dict[tuple[int, int], list[int]] = {}
    has_three_corners = (starts != ends).reshape(-1, 3).all(axis=1)
    for side in np.flatnonzero(np.isin(keys, crowded) & has_three_corners.repeat(3)).tolist():
        users.setdefault((int(starts[side]), int(ends[side])), []).append(side // 3)
    points, triangles, origins = list(vertices), faces.tolist(), list(range(len(faces)))

    def apex(triangle: int, a: int, b: int) -> int:
        return int(sum(triangles[triangle]) - a - b)

    def around(a: int, b: int, wings: list[int]) -> list[tuple[float, int]]:
        edge = points[b] - points[a]
        x = np.cross(edge, np.eye(3)[np.abs(edge).argmin()])
        y = np.cross(edge, x) / np.linalg.norm(edge)
        spokes = np.array([points[apex(wing, a, b)] - points[a] for wing in wings])
        return sorted(zip(np.arctan2(spokes @ y, spokes @ x).tolist(), wings))

    def cut(triangle: int, a: int, b: int) -> None:
        c, new = apex(triangle, a, b), len(points) - 1
        if triangle in (beyond := users.get((b, c), [])):
            beyond[beyond.index(triangle)] = len(triangles)
        triangles[triangle] = [a, new, c]
        triangles.append([new, b, c])
        origins.append(origins[triangle])

    for (a, b), forward in users.items():
        if a < b and len(forward) == len(users.get((b, a), [])):
            # Turning about the edge, material lies from a backward triangle to the next forward one.
            opening, closing = around(a, b, users[b, a]), around(a, b, forward)
            if closing[0][0] <= opening[0][0]:
                closing.append(closing.pop(0))
            for pair in range(1, len(forward)):
                points.append(points[a] + (points[b] - points[a]) * pair / len(forward))
                cut(closing[pair][1], a, b)
                cut(opening[pair][1], b, a)
    return np.array(points), np.array(triangles), np.array(origins)
