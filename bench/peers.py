"""Ways in which lattices are solidified today: `peers.py boolean|voxels|picogk graph.csv out.stl`.

It prints the seconds from the rows in memory to the written file. All work to a chord error of
about 1 % of the radius, which is the same for every strut.
"""

import importlib
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

SIDES = 24  # 1 - cos(pi / 24) is 0.86 %.
VOXEL = 0.2  # In radii. A chord across a voxel's face sags by 1 %.

Array = NDArray[Any]


def frames(rows: Array) -> Array:
    """For each strut, the 3 x 4 map from a rod of length 1 along z."""
    axis = rows[:, 3:6] - rows[:, :3]
    u = np.cross(axis, [0.3, 0.5, 0.81])
    u /= np.linalg.norm(u, axis=1)[:, None]
    return np.stack(
        [u, np.cross(axis, u) / np.linalg.norm(axis, axis=1)[:, None], axis, rows[:, :3]], axis=2
    )


def boolean(rows: Array) -> Array:
    manifold = importlib.import_module("manifold3d")
    radius = rows[0, 6]
    rod = manifold.Manifold.cylinder(1, radius, radius, SIDES)
    ball = manifold.Manifold.sphere(radius, 32)
    parts = [ball.translate(node) for node in np.unique(rows[:, :6].reshape(-1, 3), axis=0)]
    parts += [rod.transform(frame) for frame in frames(rows)]
    mesh = manifold.Manifold.batch_boolean(parts, manifold.OpType.Add).to_mesh()
    return np.asarray(mesh.vert_properties[:, :3][mesh.tri_verts])


def voxels(rows: Array) -> Array:
    """OpenVDB's level set of a capsule for each strut."""
    vdb = importlib.import_module("pyopenvdb")
    radius = rows[0, 6]
    maps, polar = (
        frames(rows),
        np.r_[np.linspace(np.pi, np.pi / 2, 7), np.linspace(np.pi / 2, 0, 7)],
    )
    turn, length = np.arange(SIDES) * 2 * np.pi / SIDES, np.linalg.norm(maps[:, :, 2], axis=1)
    local = np.ones((len(rows), 14, SIDES, 4))
    local[..., :2] = radius * np.sin(polar)[:, None, None] * np.c_[np.cos(turn), np.sin(turn)]
    local[..., 2] = ((np.arange(14) > 6) + radius * np.cos(polar) / length[:, None])[..., None]
    points = np.einsum("sij,srkj->srki", maps, local).reshape(-1, 3).astype(np.float32)
    index = np.arange(len(points), dtype=np.uint32).reshape(-1, 14, SIDES)
    after = np.roll(index, -1, axis=2)
    quads = np.stack([index[:, :-1], after[:, :-1], after[:, 1:], index[:, 1:]], axis=-1).reshape(
        -1, 4
    )
    grid = vdb.FloatGrid.createLevelSetFromPolygons(
        points, quads=quads, transform=vdb.createLinearTransform(VOXEL * radius), halfWidth=2
    )
    points, quads = grid.convertToQuads()
    return np.asarray(points[quads[:, [2, 1, 0, 3, 2, 0]].reshape(-1, 3)])


def picogk(rows: Array) -> Array:
    """PicoGK's voxels of a lattice of beams. It works best with voxels of size 1."""
    pico = importlib.import_module("picopie")
    pico.init(voxel_size_mm=1.0)
    voxel = VOXEL * rows[0, 6]
    beams = pico.Lattice()
    for start, end in rows[:, :6].reshape(-1, 2, 3) / voxel:
        beams.add_beam(start, end, 1 / VOXEL, 1 / VOXEL)
    mesh = beams.to_voxels().to_mesh()
    return np.asarray(voxel * mesh.vertices[mesh.triangles])


def write_stl(corners: Array, path: str) -> None:
    records = np.zeros(
        len(corners), [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")]
    )
    records["corners"] = corners
    with Path(path).open("wb") as file:
        file.write(bytes(80) + len(records).to_bytes(4, "little"))
        records.tofile(file)


if __name__ == "__main__":
    method, module = {
        "boolean": (boolean, "manifold3d"),
        "voxels": (voxels, "pyopenvdb"),
        "picogk": (picogk, "picopie"),
    }[sys.argv[1]]
    importlib.import_module(module)
    table = np.loadtxt(sys.argv[2], delimiter=",", skiprows=1)
    began = time.perf_counter()
    write_stl(method(table), sys.argv[3])
    print(time.perf_counter() - began)
