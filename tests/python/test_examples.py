"""Each example, run small."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from common import BUILD, ROOT, run


def example(name, *words):
    done = subprocess.run(
        [sys.executable, ROOT / "examples" / name, *words],
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_warp_computes_on_our_arrays():
    text = example("warp_drag.py")
    computed, exact = re.search(r"facing area (\S+) on .*; exact (\S+)", text).groups()
    assert float(computed) == pytest.approx(float(exact), rel=0.005)
    assert text.count("same triangles: True") == 4


def test_the_cantilever_stiffens_at_constant_volume():
    steps = re.findall(
        r"compliance (\S+), volume (\S+)", example("cantilever.py", "--cells", "3", "--steps", "8")
    )
    compliances, volumes = ([float(step[k]) for step in steps] for k in (0, 1))
    assert compliances == sorted(compliances, reverse=True)
    assert compliances[-1] < 0.8 * compliances[0]
    assert volumes == pytest.approx([volumes[0]] * 8, rel=0.003)
    assert Path("cantilever.png").exists()


def test_calculix_loads_both_nodes():
    lines = example("node_stress.py", "--sizes", "0.7", "0.35").splitlines()[1:]
    smooth, sharp, finer_smooth, finer_sharp = ([*map(float, line.split()[2:4])] for line in lines)
    assert smooth[0] == pytest.approx(sharp[0], rel=0.05)  # Fillets add little.
    assert finer_smooth[0] == pytest.approx(smooth[0], rel=0.01)
    assert 1 < finer_smooth[1] < finer_sharp[1]
    assert sharp[1] < finer_sharp[1]  # Its crease is singular.


def moduli(cell, *words):
    rows = example("homogenise.py", "--cells", cell, *words).splitlines()[1:]
    assert Path("homogenise.png").exists()
    return [[float(word) for word in row.split()[1:]] for row in rows]


def test_a_solid_cube_gives_back_its_materials_constants():
    [found] = moduli("cubic", "--densities", "1")
    assert found == pytest.approx([1, 1, 1 / 2.6, 0.3], rel=0.001)


def test_a_thin_octet_is_a_little_stiffer_than_its_truss():
    [(density, young, shear, _)] = moduli("octet", "--densities", "0.02", "--edge", "1")
    assert 1 < young / (density / 9) < 1.25
    assert 1 < shear / (density / 12) < 1.25


def test_a_cuda_program_builds_against_the_installed_package():
    if not shutil.which("nvcc"):
        pytest.skip("no CUDA toolkit")
    prefix = Path("prefix").resolve()
    for words in (
        ["--install", BUILD, "--prefix", prefix],
        ["-S", ROOT / "examples/device_view", "-GNinja", f"-DCMAKE_PREFIX_PATH={prefix}"],
        ["--build", "."],
    ):
        subprocess.run(["cmake", *words], check=True)
    done = subprocess.run(["./device_view"], capture_output=True, text=True, check=False)
    if "GPU: none" in run("doctor").stdout:
        assert "the cuda back end cannot run" in done.stderr
    else:
        assert done.returncode == 0, done.stderr
        areas = [float(x) for x in re.findall(r"([\d.]+) (?:from|in) the", done.stdout)]
        assert len(areas) == 6
        assert areas[::2] == pytest.approx(areas[1::2], rel=1e-4)
