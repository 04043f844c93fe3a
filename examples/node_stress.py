"""CalculiX loads one smooth node, and the same node as a sharp Boolean union.

Three struts of radius 1 form a Y. Its stem is held, and its arms are pulled up and apart. Gmsh
meshes both solids with curved ten-node tets. Needs the programs gmsh and ccx.
"""

import argparse
import subprocess
import tempfile
from pathlib import Path

import lamella
import meshio
import numpy as np

LENGTH, PULL = 7.0, 0.001
ENDS = LENGTH * np.array([[0, 0, -1], [0.6, 0, 0.8], [-0.6, 0, 0.8]])


def geometry(smooth: bool, folder: Path) -> str:
    if smooth:
        node = lamella.Lattice([[0, 0, 0], *ENDS], [[0, 1], [0, 2], [0, 3]], 1, flat_ends=[1, 2, 3])
        lamella.build(node, folder / "node.step")
        return 'Merge "node.step";\n'
    struts = (
        f"Cylinder({k}) = {{0, 0, 0, {x}, {y}, {z}, 1}};\n" for k, (x, y, z) in enumerate(ENDS, 1)
    )
    return (
        "".join(struts)
        + "Sphere(4) = {0, 0, 0, 1};\nBooleanUnion{Volume{1}; Delete;}{Volume{2:4}; Delete;}\n"
    )


def deck(mesh: meshio.Mesh) -> str:
    lines = [
        "*NODE",
        *(f"{k}, {x:.9f}, {y:.9f}, {z:.9f}" for k, (x, y, z) in enumerate(mesh.points, 1)),
    ]
    tets = mesh.cells_dict["tetra10"]
    lines += [
        "*ELEMENT, TYPE=C3D10, ELSET=ALL",
        *(", ".join(map(str, [k, *t])) for k, t in enumerate(tets + 1, 1)),
    ]
    # Away from the held ends, whose own stress peaks are not the node's.
    near = np.flatnonzero(np.linalg.norm(mesh.points[tets].mean(axis=1), axis=1) < LENGTH - 2)
    lines += ["*ELSET, ELSET=NEAR", *map(str, near + 1)]
    for k, end in enumerate(ENDS):
        lines += [
            f"*NSET, NSET=END{k}",
            *map(str, np.flatnonzero(mesh.points @ end > LENGTH**2 - 1e-4) + 1),
        ]
    lines += [
        "*MATERIAL, NAME=STEEL",
        "*ELASTIC",
        "200000, 0.3",
        "*SOLID SECTION, ELSET=ALL, MATERIAL=STEEL",
    ]
    lines += [
        "*STEP",
        "*STATIC",
        "*BOUNDARY",
        "END0, 1, 3",
        f"END1, 3, 3, {PULL}",
        f"END2, 3, 3, {PULL}",
    ]
    lines += [f"END1, 1, 1, {PULL}", f"END2, 1, 1, {-PULL}"]
    lines += [
        "*NODE PRINT, NSET=END0, TOTALS=ONLY",
        "RF",
        "*EL PRINT, ELSET=NEAR",
        "S",
        "*END STEP",
    ]
    return "\n".join(lines) + "\n"


def load(smooth: bool, size: float, folder: Path) -> tuple[float, float]:
    """The stem's force over the pull in N/mm, and the peak von Mises stress over the stem's."""
    settings = f"Mesh.MeshSizeMax = {size};\nMesh.ElementOrder = 2;\nMesh.HighOrderOptimize = 1;\n"
    (folder / "node.geo").write_text(
        'SetFactory("OpenCASCADE");\n' + geometry(smooth, folder) + settings
    )
    subprocess.run(["gmsh", "-3", "node.geo"], cwd=folder, check=True, capture_output=True)
    (folder / "node.inp").write_text(deck(meshio.read(folder / "node.msh", "gmsh")))
    subprocess.run(["ccx", "node"], cwd=folder, check=True, capture_output=True)
    rows = [
        line.split()
        for line in (folder / "node.dat").read_text().splitlines()
        if "E" in line and "set" not in line
    ]
    force = abs(float(rows[0][2]))
    s = np.array(rows[1:], dtype=float)[:, 2:]
    mises = np.sqrt(
        ((s[:, :3] - s[:, [1, 2, 0]]) ** 2).sum(axis=1) / 2 + 3 * (s[:, 3:] ** 2).sum(axis=1)
    )
    return force / PULL, float(mises.max() * np.pi / force)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=float, nargs="+", default=[0.4, 0.2], help="of the tets")
    print("node    size  stiffness  peak stress")
    for size in parser.parse_args().sizes:
        for name in ("smooth", "sharp"):
            with tempfile.TemporaryDirectory() as folder:
                stiffness, peak = load(name == "smooth", size, Path(folder))
            print(f"{name:7} {size:4} {stiffness:10.0f} {peak:12.2f}")


if __name__ == "__main__":
    main()
