"""The installed wheel, with its extra `tet`. `./dev rehearse` runs these."""

import os
import re
import subprocess
import sys
from importlib.metadata import distribution
from pathlib import Path

import lamella
import numpy as np
import pytest

COMMAND = Path(sys.executable).with_name("lamella")
FOAM = Path(__file__).parents[2] / "examples/foam.csv"
# What Debian's least root has.
BASE = re.compile(r"ld-linux|lib(c|m|dl|rt|pthread|gcc_s|stdc\+\+|z)\.so")


def binaries(package):
    paths = (Path(file.locate()) for file in distribution(package).files)
    return [path for path in paths if path.read_bytes()[:4] == b"\x7fELF"]


def from_the_system(path, **environment):
    found = subprocess.check_output(["/usr/bin/ldd", path], text=True, env=environment)
    return {
        name
        for name, place in re.findall(r"(\S+) => (\S+)", found)
        if not BASE.match(name) and not place.startswith(sys.prefix)
    }


def test_only_the_viewer_needs_a_library_of_the_system():
    assert len(binaries("lamella")) > 10
    needy = {path.name for path in binaries("lamella") if from_the_system(path)}
    assert {name.partition("-")[0] for name in needy - {"lamella-view"}} == {"libglfw"}


def test_the_wheel_has_every_library_that_gmsh_needs():
    [gmsh] = binaries("gmsh")
    carried = Path(lamella.__file__).parent / "lib/gmsh"
    assert from_the_system(gmsh)
    assert not from_the_system(gmsh, LD_LIBRARY_PATH=str(carried))


def test_our_code_is_there_once_with_its_cuda_back_end():
    for words in (b"two tiles differ on their seam", b"launching a kernel"):
        assert [p.name for p in binaries("lamella") if words in p.read_bytes()] == ["liblamella.so"]


def test_licences_are_carried():
    names = " ".join(f.name for f in distribution("lamella").files if "licenses" in f.parts)
    wanted = "LICENSE cuda nanobind tbb osdcpu eigen expat bz2 ssl glfw imgui Apache-2.0"
    assert [part for part in wanted.split() if part not in names] == []


def test_one_wheel_serves_each_python_from_3_12_on():
    wheel = distribution("lamella").read_text("WHEEL")
    assert "Tag: cp312-abi3-manylinux_2_35_x86_64" in wheel


def test_the_command_and_the_package_write_the_same_bytes(tmp_path):
    subprocess.run([COMMAND, "build", FOAM, "-o", tmp_path / "a.3mf"], env={}, check=True)
    lamella.build(lamella.read(FOAM), tmp_path / "b.3mf")
    assert (tmp_path / "a.3mf").read_bytes() == (tmp_path / "b.3mf").read_bytes()
    version = subprocess.check_output([COMMAND, "--version"], text=True)
    assert version.split() == ["lamella", distribution("lamella").version]


def test_this_gmsh_keeps_a_lattice_of_tets_to_its_size():
    lattice = lamella.make("tet", 5, part="example", radius=0.4, mesher="gmsh")
    lengths = np.linalg.norm(np.diff(lattice.nodes[lattice.struts], axis=1), axis=2)
    assert np.median(lengths) == pytest.approx(5, rel=0.15)
    assert np.quantile(lengths, 0.01) > 2


def test_an_error_of_this_gmsh_is_passed_on(monkeypatch):
    spoil = 'sh -c \'echo "Nonsense here;" >>part.geo; exec "$@"\' sh '
    monkeypatch.setenv("LAMELLA_GMSH", spoil + os.environ["LAMELLA_GMSH"])
    with pytest.raises(lamella.BackendError, match=r"(?s)gmsh failed.*part\.geo"):
        lamella.make("tet", 5, part="example", radius=0.4, mesher="gmsh")


def test_tets_need_no_program_on_the_path(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    post = lamella.Lattice([[0, 0, 0], [0, 0, 3]], [[0, 1]], 1)
    assert lamella.tet(post).volume == pytest.approx(3.14159 * (3 + 4 / 3), rel=0.01)
    post.save(tmp_path / "a.csv")
    words = [COMMAND, "tet", "a.csv", "-o", "a.msh"]
    subprocess.run(words, cwd=tmp_path, env={"PATH": str(tmp_path)}, check=True)
    assert (tmp_path / "a.msh").read_bytes().startswith(b"$MeshFormat")
