"""Draws docs/images/glossary.png from real meshes, with a label on each thing that has a name."""

from pathlib import Path

import lamella
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

ROOT = Path(__file__).resolve().parents[1]
SPAN, FILM, FUSED = (0.82, 0.83, 0.85), (0.45, 0.68, 0.95), (0.98, 0.64, 0.33)
CIRCLE_VERTICES = 12


def draw(axes: Axes, model: lamella.Model, edges: str) -> None:
    """The triangles that face up, seen from above."""
    mesh = model.mesh()
    corners = mesh.positions[mesh.triangles]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    up = normals[:, 2] / np.linalg.norm(normals, axis=1)
    owners = mesh.triangle_owners[:, None]
    junctions = np.where(-1 - owners < len(model.lattice.nodes), FILM, FUSED)
    colours = np.where(owners >= 0, SPAN, junctions) * (0.6 + 0.4 * up[:, None].clip(0))
    order = [t for t in np.argsort(corners[:, :, 2].mean(axis=1)) if up[t] > 0]
    polygons = list(corners[order, :, :2])
    axes.add_collection(
        PolyCollection(polygons, facecolors=colours[order], edgecolors=edges, linewidths=0.4)
    )
    axes.set_aspect("equal")
    axes.set_axis_off()


def label(axes: Axes, text: str, at: ArrayLike, where: tuple[float, float]) -> None:
    x, y = np.asarray(at)[:2]
    arrow = {"arrowstyle": "-", "linewidth": 0.8, "shrinkB": 0}
    axes.annotate(text, (x, y), where, ha="center", va="center", arrowprops=arrow)


def measure(axes: Axes, text: str, start: float, end: float, y: float) -> None:
    arrow = {
        "arrowstyle": "|-|,widthA=0.3,widthB=0.3",
        "linewidth": 0.8,
        "shrinkA": 0,
        "shrinkB": 0,
    }
    axes.annotate("", (start, y), (end, y), arrowprops=arrow)
    axes.text((start + end) / 2, y - 0.3, text, ha="center", va="top")


def draw_lattice(axes: Axes) -> None:
    nodes = np.array([[0, 0, 0], [19, 0, 0], [0, 6.5, 0], [-4, -4, 0], [11, -6.5, 0], [12, 6.5, 0]])
    struts = np.array([[0, 1], [0, 2], [0, 3], [4, 5]])
    model = lamella.Model(lamella.Lattice(nodes, struts, 1), levels=2)
    draw(axes, model, "face")
    for ends in nodes[struts]:
        axes.plot(ends[:, 0], ends[:, 1], "k--o", linewidth=0.7, markersize=3.5)
    mesh = model.mesh()
    first_span = mesh.positions[mesh.triangles[mesh.triangle_owners == 0]][..., 0]
    cut, collar = np.unique(first_span.round(3))[:2]
    measure(axes, "cut", 0, cut, -2.2)
    measure(axes, "span", cut, collar, -2.2)
    label(axes, "node", nodes[0], (-3.6, 1.2))
    label(axes, "film", (-0.6, 1.1), (-3.2, 3.2))
    label(axes, "circle", (cut, 0.7), (3.2, 3.2))
    label(axes, "strut: from node to node", (5.5, 0), (6, 5.4))
    label(axes, "collar", (collar + 0.3, 0.7), (7.6, 2.8))
    label(axes, "fused junction", (12.3, 0.8), (16.4, 3.4))
    label(axes, "a film, as a round end", (19.4, -0.6), (17, -3.2))
    axes.set(xlim=(-5.5, 21), ylim=(-8, 8), title="A lattice and its surface")


def draw_film(axes: Axes) -> None:
    """A film's vertices start with its circles, and then its fixed rings."""
    elbow = lamella.Lattice([[0, 0, 0], [9, 0, 0], [0, 9, 0]], [[0, 1], [0, 2]], 1)
    model = lamella.Model(elbow, levels=0, fairing="none", fillet=1.4)
    draw(axes, model, "0.25")
    mesh = model.mesh()
    film = mesh.positions[mesh.vertex_owners == -1]
    x, y, z = film.T
    number = np.arange(len(film)) // (2 * CIRCLE_VERTICES)
    along_x, seen = x > y + 1e-4, z > -1e-4
    for text, chosen, rising, colour, where in (
        ("circle", along_x & (number == 0), y, "black", (3.3, -1.5)),
        ("fixed ring", along_x & (number == 1), y, "darkgreen", (1.7, -1.7)),
        ("border", abs(x - y) < 1e-4, x, "crimson", (-1.5, -1.4)),
        (
            "column",
            along_x & (number > 0) & (abs(y + np.sqrt(3) / 2) < 0.2) & (z > 0.1),
            x,
            "purple",
            (0.1, -1.7),
        ),
    ):
        line = film[chosen & seen][np.argsort(rising[chosen & seen])]
        axes.plot(line[:, 0], line[:, 1], "-o", color=colour, linewidth=2, markersize=4)
        label(axes, text, line[0], where)
    label(axes, "crotch", film[np.argmax(np.minimum(x, y))], (2.4, 2.2))
    label(axes, "the cell of the\nupright strut", (-0.6, 1.2), (-2.1, 2))
    axes.set(xlim=(-3, 3.8), ylim=(-2.1, 3.4), title="A film's control mesh")


if __name__ == "__main__":
    figure = Figure(figsize=(11.5, 4.4), layout="constrained")
    draw_lattice(figure.add_subplot(1, 5, (1, 3)))
    draw_film(figure.add_subplot(1, 5, (4, 5)))
    figure.savefig(ROOT / "docs/images/glossary.png", dpi=110)
