"""Manifold's Booleans: `manifold_finish.py CELL SIZE RADIUS SKIN part.stl out.stl`.

It is given the uncut mesh of the lattice that Lamella would cut. It prints the seconds from that
mesh in memory to the written file, and the volume. With a skin of 0 it trims.
"""

import importlib
import sys
import time
import warnings
from typing import Any

import lamella
import numpy as np
from peers import write_stl

manifold = importlib.import_module("manifold3d")


def read_stl(path: str) -> Any:
    record = [("normal", "V12"), ("corners", "<f4", (3, 3)), ("spare", "V2")]
    corners = np.fromfile(path, record, offset=84)["corners"].reshape(-1, 3)
    points, index = np.unique(corners, axis=0, return_inverse=True)
    return manifold.Manifold(manifold.Mesh(points, index.reshape(-1, 3).astype(np.uint32)))


def hollow_of(bracket: Any, skin: float) -> Any:
    """The bracket is an outline drawn along y, so its hollow is that outline's offset."""
    upright = bracket.rotate((90, 0, 0))
    *_, bottom, _, _, top = upright.bounding_box()
    outline = upright.slice((bottom + top) / 2).offset(-skin)
    return (
        outline.extrude(top - bottom - 2 * skin)
        .translate((0, 0, bottom + skin))
        .rotate((-90, 0, 0))
    )


def main() -> None:
    cell, (size, radius, skin) = sys.argv[1], map(float, sys.argv[2:5])
    warnings.simplefilter("ignore")
    made = lamella.make(cell, size, part="example", radius=radius, trim=True, skin=skin)
    mesh = lamella.Model(lamella.Lattice(made.nodes, made.struts, made.radii)).mesh()
    part = read_stl(sys.argv[5])
    began = time.perf_counter()
    lattice = manifold.Manifold(manifold.Mesh(np.array(mesh.positions), np.array(mesh.triangles)))
    finished = part - (hollow_of(part, skin) - lattice) if skin else lattice ^ part
    result = finished.to_mesh()
    write_stl(np.asarray(result.vert_properties[:, :3][result.tri_verts]), sys.argv[6])
    print(time.perf_counter() - began, finished.volume())


if __name__ == "__main__":
    main()
