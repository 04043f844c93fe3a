"""The ways that lattices are solidified today, each as `peers.py NAME graph.csv out.stl`.

All work to a chord error of 1 % of the radius, which is the same for every strut.
"""

import math
import sys
from pathlib import Path
from typing import Any

import manifold3d
import numpy as np
from numpy.typing import NDArray

SIDES = 24  # 1 - cos(pi / 24) is 0.86 %.
Rows = NDArray[np.float64]


def boolean_union(rows: Rows) -> Any:
    radius = rows[0, 6]
    rod = manifold3d.Manifold.cylinder(1, radius, radius, SIDES)
    ball = manifold3d.Manifold.sphere(radius, 32)  # Its faces lie 1.2 % inside at 32, 2.1 % at 24.
    parts = [ball.translate(node) for node in np.unique(rows[:, :6].reshape(-1, 3), axis=0)]
    for row in rows:
        axis = row[3:6] - row[:3]
        u = np.cross(axis, [0.3, 0.5, 0.81])
        u /= np.linalg.norm(u)
        v = np.cross(axis, u) / np.linalg.norm(axis)
        parts.append(rod.transform(np.column_stack([u, v, axis, row[:3]])))
    return manifold3d.Manifold.batch_boolean(parts, manifold3d.OpType.Add)


def write_stl(solid: Any, path: str) -> None:
    mesh = solid.to_mesh()
    records = np.zeros(
        len(mesh.tri_verts), [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")]
    )
    records["corners"] = mesh.vert_properties[:, :3][mesh.tri_verts]
    with Path(path).open("wb") as file:
        file.write(bytes(80) + len(records).to_bytes(4, "little"))
        records.tofile(file)


if __name__ == "__main__":
    write_stl(boolean_union(np.loadtxt(sys.argv[2], delimiter=",", skiprows=1)), sys.argv[3])
