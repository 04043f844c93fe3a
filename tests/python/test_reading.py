"""The sample lattice, as other programs and people save it."""

import itertools
import subprocess

import lamella
import meshio
import numpy as np
import pytest
import trimesh
from common import NODES, RADII, STRUTS, assert_is_sample, csv_text, refusal, run, strut_rows, write

CSV = csv_text()
SPREADSHEETS = {
    "plain": CSV,
    "byte-order mark": CSV.encode("utf-8-sig"),
    "utf-16 with tabs": CSV.replace(",", "\t").encode("utf-16"),
    "decimal commas": CSV.replace(",", ";").replace(".", ","),
    "sep line": "sep=;\n" + CSV.replace(",", ";"),
    "capitals and units": CSV.upper().replace("RADIUS", "Radius (mm)"),
    "comments": "# made on 2026-01-02, 3, 4\n" + CSV + "#1,2,3,4,5,6,7\n",
    "windows": CSV.replace("\n", "\r\n"),
    "old mac": CSV.replace("\n", "\r"),
    "title and empty rows": "Träger 7,,,\n\n".encode("cp1252")
    + CSV.replace("\n", "\n,,,,,,\n").encode(),
    "quoted": '"' + CSV.strip().replace(",", '","').replace("\n", '"\n"') + '"',
    "no header": CSV.split("\n", 1)[1],
    "diameter first": csv_text(
        [[2 * row[6], *row[5::-1]] for row in strut_rows()], "diameter,z2,y2,x2,z1,y1,x1"
    ),
}


@pytest.mark.parametrize("kind", SPREADSHEETS)
@pytest.mark.filterwarnings("ignore")
def test_csv_as_spreadsheets_save_it(kind):
    assert_is_sample(lamella.read(write("a.csv", SPREADSHEETS[kind])))


def test_a_node_table_finds_its_edge_table():
    write("nodes.csv", csv_text([[10 + k, *p] for k, p in enumerate(NODES)], "id,x,y,z"))
    write(
        "edges.csv",
        csv_text([[*(10 + s), r] for s, r in zip(STRUTS, RADII, strict=True)], "n1,n2,radius"),
    )
    assert_is_sample(lamella.read("nodes.csv"))


@pytest.mark.parametrize(
    ("name", "keywords"),
    [
        *(
            ("a.vtk", {"file_format": f, "binary": b})
            for f in ("vtk42", "vtk51")
            for b in (False, True)
        ),
        ("a.vtu", {"binary": False}),
        ("a.vtu", {"compression": None}),
        ("a.vtu", {"compression": "zlib"}),
    ],
)
def test_vtk_lines_with_radii(name, keywords):
    meshio.Mesh(NODES, [("line", STRUTS)], cell_data={"radius": [RADII]}).write(name, **keywords)
    assert_is_sample(lamella.read(name))


@pytest.mark.parametrize("cells", [("line", STRUTS), ("tetra", [[0, 1, 2, 3]])])
@pytest.mark.parametrize(
    ("name", "keywords"),
    [
        ("a.inp", {}),
        ("a.vtu", {}),
        *(
            ("a.msh", {"file_format": f, "binary": b})
            for f in ("gmsh22", "gmsh")
            for b in (False, True)
        ),
    ],
)
def test_lines_and_the_edges_of_volumes(name, keywords, cells):
    meshio.Mesh(NODES, [cells]).write(name, **keywords)
    assert_is_sample(lamella.read(name, radius=0.5), 0.5)


@pytest.mark.parametrize("name", ["a.stl", "a.off", "a.obj", "a.ply"])
def test_the_edges_of_surfaces(name):
    trimesh.Trimesh(NODES, list(itertools.combinations(range(4), 3))).export(name)
    assert_is_sample(lamella.read(name, radius=0.5), 0.5)


def lines(form, rows):
    return "".join(form.format(*row) + "\n" for row in rows)


NUMBERED = [[k + 1, *p] for k, p in enumerate(NODES)]
PAIRS = [[k + 1, *(s + 1)] for k, s in enumerate(STRUTS)]
TEXTS = {
    "a.obj": lines("v {1} {2} {3}", NUMBERED) + "l 1 2 3 4 1\nl 1/1 3/1\nl -3 -1\n",
    "rhino.obj": lines(
        "v {0} {1} {2}\nv {3} {4} {5}\ncstype bspline\ndeg 1\ncurv 0 1 -2 \\\n-1\nparm u 0 0 1 1\nend",
        strut_rows(),
    ),
    "a.wire": lines("v {1} {2} {3}", NUMBERED) + lines("l {1} {2}", PAIRS),
    "a.ply": "ply\nformat ascii 1.0\nelement vertex 4\nproperty float x\nproperty float y\nproperty float z\n"
    "element edge 6\nproperty int vertex1\nproperty int vertex2\nend_header\n"
    + lines("{} {} {}", NODES)
    + lines("{} {}", STRUTS),
    "a.vtp": '<VTKFile type="PolyData"><PolyData><Piece NumberOfPoints="4" NumberOfLines="6"><Points>'
    f'<DataArray type="Float32" NumberOfComponents="3" format="ascii">{lines("{} {} {}", NODES)}</DataArray></Points>'
    f'<Lines><DataArray type="Int32" Name="connectivity" format="ascii">{lines("{} {}", STRUTS)}</DataArray>'
    '<DataArray type="Int32" Name="offsets" format="ascii">2 4 6 8 10 12</DataArray></Lines></Piece></PolyData></VTKFile>',
}


@pytest.mark.parametrize("name", TEXTS)
def test_text_formats_without_radii(name):
    assert_is_sample(lamella.read(write(name, TEXTS[name]), radius=0.5), 0.5)


def test_tetgen_prefers_its_elements():
    write("a.node", "4 3 0 0 # nodes\n" + lines("{} {} {} {}", NUMBERED))
    write("a.edge", "1 0\n1 1 2\n")
    write("a.ele", "1 4 0\n1 1 2 3 4\n")
    assert_is_sample(lamella.read("a.node", radius=0.5), 0.5)


def test_ltcx_has_radii_at_its_nodes_and_units():
    nodes = lines('<node id="{0}" x="{1}" y="{2}" z="{3}" rad="0.{0}"/>', NUMBERED)
    beams = lines('<beam id="{}" n1="{}" n2="{}"/>', PAIRS)
    lattice = lamella.read(
        write(
            "a.ltcx",
            f'<graph units="in"><nodegroup>{nodes}</nodegroup><beamgroup>{beams}</beamgroup></graph>',
        )
    )
    assert_is_sample(lattice, (STRUTS + 1) / 10)
    assert lattice.units == "inch"


def test_abaqus_sections_includes_and_three_node_beams():
    write("nodes.inc", lines("{}, {}, {}, {}", [*NUMBERED, [9, 5.25, 0, 0]]))
    text = (
        "** a deck\n*node\n*INCLUDE, input=nodes.inc\n*Element, type=B32, elset=first\n1, 1, 9, 2\n"
    )
    text += (
        "*ELEMENT, TYPE=T3D2\n"
        + lines("{}, {}, {}", PAIRS[1:])
        + "*Elset, elset=rest, generate\n2, 6, 1\n"
    )
    text += f"*Beam Section, elset=FIRST, section=CIRC\n0.75\n0, 0, 1\n*Solid Section, elset=rest\n{np.pi / 4}\n"
    assert_is_sample(lamella.read(write("a.inp", text)), [0.75, *[0.5] * 5])


@pytest.mark.parametrize("name", ["b.3mf", "b.csv", "b.vtk"])
def test_convert_keeps_the_graph(name):
    run("convert", write("a.csv", CSV), "-o", name)
    assert_is_sample(lamella.read(name))


def test_with_no_radius_an_eighth_of_the_shortest_strut_is_taken_and_said():
    with pytest.warns(UserWarning, match="radius"):
        lattice = lamella.read(write("a.obj", TEXTS["a.obj"]))
    assert lattice.radii == pytest.approx(np.linalg.norm(NODES[3]) / 8)


LAUGHS = "".join(f'<!ENTITY e{k} "{f"&e{k - 1};" * 10}">' for k in range(1, 10))
BAD = {
    "nan.csv": (CSV.replace("12.25", "nan", 1), "line 3"),
    "error.csv": (CSV.replace("0.0", "#DIV/0!", 1), "line 2"),
    "negative.csv": (CSV.replace("0.75", "-0.75"), "line 4"),
    "short.csv": (CSV[:-12], "line 7"),
    "empty.csv": ("", "has no struts"),
    "index.obj": ("v 0 0 0\nv 1 0 0\nl 1 7\n", "line 3: node 7"),
    "count.ply": (TEXTS["a.ply"].replace("vertex 4", "vertex 900000000"), "900000000"),
    "count.off": ("OFF\n900000000 1 0\n0 0 0\n", "900000000"),
    "count.stl": (bytes(80) + b"\xff\xff\xff\x0f" + bytes(50), "given as 268435455"),
    "laughs.ltcx": (f'<!DOCTYPE g [<!ENTITY e0 "x">{LAUGHS}]><graph name="&e9;"/>', "entit"),
    "outside.inp": ("*Include, input=../secret.inp\n", "folder"),
    "itself.inp": ("*Include, input=itself.inp\n", "a cycle"),
    "a.xyz": ("1 2 3", ".3mf"),
}


@pytest.mark.parametrize("name", BAD)
def test_a_bad_file_is_refused_with_the_cause(name, tmp_path):
    write("../secret.inp", "*Node\n1, 0, 0, 0\n")
    content, cause = BAD[name]
    assert cause in refusal("build", write(name, content), "-r", 1, "-o", "out.stl")
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_a_gmsh_file_that_gmsh_wrote_gives_the_edges_of_its_tets():
    write("a.geo", 'SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 9, 9, 9};\n')
    subprocess.run(["gmsh", "-3", "a.geo"], check=True, capture_output=True)
    tets = meshio.read("a.msh").cells_dict["tetra"]
    edges = {frozenset(pair) for tet in tets for pair in itertools.combinations(tet, 2)}
    assert len(lamella.read("a.msh", radius=0.1, join_collinear=False).struts) == len(edges)
