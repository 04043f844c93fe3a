"""Lattices that are thick enough to print, and so crowded. Each function writes a CSV file."""

from itertools import combinations, product
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import Delaunay, Voronoi

Array = NDArray[Any]


def write(path: str, points: Array, edges: Array, radius: float) -> str:
    edges = np.unique(np.sort(edges, axis=1), axis=0)
    rows = np.c_[points[edges].reshape(-1, 6), np.full(len(edges), radius)]
    np.savetxt(Path(path), rows, "%.9g", ",", header="x1,y1,z1,x2,y2,z2,r", comments="")
    return path


def foam(side: float) -> str:
    """The edges in a cube of the Voronoi cells of random points, one for each 800 of volume."""
    margin = 20
    count = round((side + 2 * margin) ** 3 / 800)
    cells = Voronoi(np.random.default_rng(1).uniform(-margin, side + margin, (count, 3)))
    edges = np.array(
        [(face[k - 1], face[k]) for face in cells.ridge_vertices for k in range(len(face))]
    )
    inside = np.r_[((cells.vertices > 0) & (cells.vertices < side)).all(axis=1), False]
    return write("foam.csv", cells.vertices, edges[inside[edges].all(axis=1)], 0.9)


def tets() -> str:
    """The edges of the tetrahedra between the shaken points of a grid, but for the longest."""
    points = 8.0 * np.array(list(product(range(8), repeat=3)))
    points += np.random.default_rng(1).uniform(-1.5, 1.5, points.shape)
    edges = Delaunay(points).simplices[:, list(combinations(range(4), 2))].reshape(-1, 2)
    lengths = np.linalg.norm(points[edges[:, 0]] - points[edges[:, 1]], axis=1)
    return write("tets.csv", points, edges[lengths < 13], 1.2)


def octet() -> str:
    """Six cells a side, so thick that the octahedra close."""
    points = 5.0 * np.array([p for p in product(range(13), repeat=3) if sum(p) % 2 == 0])
    apart = np.linalg.norm(points[:, None] - points, axis=2)
    return write("octet.csv", points, np.argwhere((apart > 0) & (apart < 8)), 1.8)
