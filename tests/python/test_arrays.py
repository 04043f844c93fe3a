"""Radii and balls from the arrays of VTK, PLY and Gmsh files, and Gmsh's lines."""

import struct
import subprocess
from pathlib import Path

import meshio
import numpy as np
import pytest
from common import ELBOW, assert_struts, balls, read, refusal, report, run, write

POINTS = np.array([[0, 0, 0], [10, 0, 0], [10, 10, 0]], float)
LINES = np.array([[0, 1], [1, 2]])


def write_ply(cells, points):
    def properties(arrays):
        return "".join(f"property float {name}\n" for name in arrays)

    def rows(*columns):
        return "".join(" ".join(f"{x:g}" for x in row) + "\n" for row in np.column_stack(columns))

    return write(
        "a.ply",
        f"ply\nformat ascii 1.0\nelement vertex 3\n{properties(['x', 'y', 'z', *points])}element edge 2\n"
        f"{properties(['vertex1', 'vertex2', *cells])}end_header\n"
        + rows(POINTS, *points.values())
        + rows(LINES, *cells.values()),
    )


def mesh_writer(name, **keywords):
    def save(cells, points):
        meshio.Mesh(
            POINTS,
            [("line", LINES)],
            {key: np.array(values, float) for key, values in points.items()},
            {key: [np.array(values, float)] for key, values in cells.items()},
        ).write(name, **keywords)
        return name

    return save


WRITERS = {
    "vtk": mesh_writer("a.vtk", binary=False),
    "binary vtk": mesh_writer("a.vtk"),
    "vtu": mesh_writer("a.vtu", binary=False),
    "binary vtu": mesh_writer("a.vtu"),
    "msh 2.2": mesh_writer("a.msh", file_format="gmsh22"),
    "msh 4.1": mesh_writer("a.msh", file_format="gmsh"),
    "ply": write_ply,
}


@pytest.fixture(params=WRITERS)
def save(request):
    return WRITERS[request.param]


@pytest.mark.parametrize("other", ["D", "a_radius_of_curvature", "initial_radius", "Area", "r"])
@pytest.mark.parametrize("order", [1, -1])
def test_the_best_name_gives_the_radii_wherever_it_stands(save, other, order):
    arrays = [(other, [0.02, 0.3]), ("radius", [0.5, 0.5]), ("safety", [np.inf, np.nan])]
    lattice, warned = read(save(dict(arrays[::order]), {}))
    assert_struts(lattice, ELBOW)
    assert f"'{other}' was not used".lower() in warned.lower()
    assert "safety" not in warned


def test_two_arrays_that_fit_equally_well_need_the_flag(save):
    path = save({"radius": [3, 3], "diameter": [1, 1]}, {})
    message = refusal("info", path)
    assert "--radius-from radius " in message
    assert "--radius-from diameter" in message
    assert_struts(read(path, radius_from="diameter")[0], ELBOW)
    assert_struts(read(path, radius=0.5)[0], ELBOW)
    assert "array 'radius', as radii" in run("info", path, "--radius-from", "radius").stdout


def test_an_array_of_any_name_is_offered_and_can_be_named(save):
    path = save({"t": [1, 1], "bend_radius": [9, 9]}, {})
    assert "`radius_from` can name one of 'bend_radius', 't'" in read(path)[1]
    assert_struts(read(path, radius_from="t:diameter")[0], ELBOW)


@pytest.mark.parametrize(
    ("on_lines", "on_points", "factor"),
    [
        ("throat_diameter", "pore_diameter", 2),
        ("radius", "radius", 1),
        ("bond_radius", "vdw_radius", 1),
    ],
)
def test_a_size_on_the_points_beside_one_on_the_lines_is_a_ball(save, on_lines, on_points, factor):
    path = save({on_lines: [factor / 2] * 2}, {on_points: np.multiply([3, 2, 0.5], factor)})
    lattice, warned = read(path)
    assert_struts(lattice, ELBOW)
    assert balls(lattice) == {(0, 0, 0): 3, (10, 0, 0): 2}
    assert warned == ""


def test_a_size_on_the_points_alone_tapers_the_struts_unless_it_is_an_atoms(save):
    path = save({"D": [0.1, 0.2]}, {"Radius": [3, 2, 1]})
    assert_struts(read(path)[0], [(*ELBOW[0][:6], 3, 2), (*ELBOW[1][:6], 2, 1)])
    assert balls(read(path, radius=0.5)[0]) == {}
    lattice = read(save({}, {"atom_radius": [3, 2, 1]}), radius=0.5)[0]
    assert_struts(lattice, ELBOW)
    assert sorted(lattice.balls) == [1, 2, 3]


def test_two_sizes_of_the_points_need_the_flag(save):
    path = save({"radius": [0.5, 0.5]}, {"pore_radius": [1, 1, 1], "pore_diameter": [4, 4, 4]})
    assert "--radius-from radius,pore_diameter" in refusal("info", path)
    assert read(path, radius_from="radius,pore_diameter")[0].balls.tolist() == [2, 2, 2]


@pytest.mark.parametrize("size", [0, np.nan])
def test_a_line_of_no_size_needs_the_least_radius(save, size):
    path = save({"radius": [0.5, size]}, {})
    assert "--min-radius" in refusal("info", path)
    assert_struts(read(path, min_radius=0.01)[0], ELBOW[:1])


HEAD = "# vtk DataFile Version 3.0\nBinary alloy\nASCII\nDATASET POLYDATA\n"
GRID = "POINTS 3 float\n0 0 0 10 0 0 10 10 0\nLINES 2 6\n2 0 1\n2 1 2\nCELL_DATA 2\n"
RADIUS = "SCALARS strut%20radius float 1\nLOOKUP_TABLE default\n0.5 0.5\n"


@pytest.mark.parametrize(
    "arrays",
    [
        "FIELD f 1\nlabel 1 2 string\ncore\nskin\n",
        "FIELD f 1\nlabel 1 2 string\n\nouter%20skin\n\n",
        "FIELD f 2\nflag 1 2 bit\n1 0\nany 1 2 variant\n13 a\n6 7\n",
        "FIELD f 1\nsafety 2 2 float\ninf -nan 1.#INF -nan(ind)\n",
        "SCALARS on bit\nLOOKUP_TABLE default\n0 1\nPEDIGREE_IDS names string\na\nb\n",
        "VECTORS u double\n0 0 0 1 1 1\nMETADATA\nCOMPONENT_NAMES\nu\n\nw\nINFORMATION 0\n\n",
    ],
)
def test_legacy_arrays_that_are_not_needed_are_stepped_over(arrays):
    assert_struts(read(write("a.vtk", HEAD + GRID + arrays + RADIUS))[0], ELBOW)


def test_binary_strings_and_bits_are_stepped_over():
    parts = [
        HEAD.replace("ASCII", "BINARY").encode() + b"POINTS 3 float",
        POINTS.astype(">f4").tobytes(),
        b"LINES 2 6",
        struct.pack(">6i", 2, 0, 1, 2, 1, 2),
        b"CELL_DATA 2\nFIELD f 3\nlabel 1 2 string",
        b"\xc4co\nr" + b"\x81\x00" + b"s" * 256,
        b"flag 5 2 bit",
        b"\xff\x40",
        b"radius 1 2 double",
        struct.pack(">2d", 0.5, 0.5),
    ]
    assert_struts(read(write("a.vtk", b"\n".join(parts)))[0], ELBOW)


def test_xml_arrays_of_strings_do_not_hide_those_after_them():
    text = Path(WRITERS["vtu"]({"radius": [0.5, 0.5]}, {})).read_text()
    strings = '<Array type="String" Name="label" format="ascii">97 0 98 0</Array><DataArray type="Bit" Name="on" format="ascii">0 1</DataArray>'
    assert_struts(
        read(write("b.vtu", text.replace("<CellData>", "<CellData>" + strings)))[0], ELBOW
    )


def test_two_radii_in_one_array_are_those_of_the_ends():
    lattice, warned = read(
        write("a.vtk", HEAD + GRID + "FIELD f 1\nradii 2 2 float\n0.4 0.3 0.4 0.3\n")
    )
    assert_struts(lattice, [(*row[:6], 0.4, 0.3) for row in ELBOW])
    assert "two ends" in warned


def test_a_pore_network_has_its_volume_and_survives_convert():
    text = (
        HEAD
        + "POINTS 2 float\n0 0 0 10 0 0\nLINES 1 3\n2 0 1\nPOINT_DATA 2\nSCALARS pore_diameter float\n"
    )
    text += "LOOKUP_TABLE default\n6 6\nCELL_DATA 1\nSCALARS throat_diameter float\nLOOKUP_TABLE default\n2\n"
    assert run("convert", write("a.vtk", text), "-o", "b.vtk").stderr == ""
    assert report("build", "b.vtk", "--no-output")["volume"] == pytest.approx(240, rel=0.03)


def test_ltcx_beams_with_radii_make_balls_of_the_nodes():
    text = '<graph><node id="0" x="0" y="0" z="0" r="2"/><node id="1" x="10" y="0" z="0"/><beam n1="0" n2="1" r="0.5"/></graph>'
    lattice = read(write("a.ltcx", text))[0]
    assert_struts(lattice, ELBOW[:1])
    assert balls(lattice) == {(0, 0, 0): 2}


@pytest.mark.parametrize("name", ["a.obj", "a.vtk", "a.vtu", "a.msh", "a.inp"])
def test_a_node_may_be_nan_only_if_no_strut_uses_it(name):
    def save(line):
        points = [[0, 0, 0], [np.nan] * 3, [10, 0, 0]]
        if name == "a.obj":
            return write(name, f"v 0 0 0\nv nan -nan inf\nv 10 0 0\nl 1 {line[1] + 1}\n")
        keywords = {"file_format": "gmsh22"} if name == "a.msh" else {}
        keywords |= {} if name == "a.inp" else {"binary": False}
        meshio.Mesh(points, [("line", [line])]).write(name, **keywords)
        return name

    assert_struts(read(save([0, 2]), radius=0.5)[0], ELBOW[:1])
    assert "finite" in refusal("info", save([0, 1]))


TRIPOD = """Point(1) = {0, 0, 0}; Point(2) = {10, 0, 0}; Point(3) = {0, 10, 0}; Point(4) = {3, 3, 8};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 1}; Line(4) = {1, 4}; Line(5) = {2, 4}; Line(6) = {3, 4};
Curve Loop(1) = {1, 2, 3}; Plane Surface(1) = {1};
"""


@pytest.mark.parametrize("version", ["msh2", "msh4"])
@pytest.mark.parametrize(
    "flags", ["", "-bin", "-order 2", "-save_parametric", "-save_parametric -bin"]
)
def test_gmsh_beams_on_a_sheet(version, flags):
    command = [
        "gmsh",
        "-2",
        "-clmax",
        "3",
        "-format",
        version,
        *flags.split(),
        write("a.geo", TRIPOD),
    ]
    subprocess.run(command, check=True, capture_output=True)
    lattice, warned = read("a.msh", radius=1)
    assert_struts(lattice, [(*foot, 0, 3, 3, 8, 1) for foot in [(0, 0), (10, 0), (0, 10)]])
    assert "`mesh_edges`" in warned
    assert "outlines" in warned
