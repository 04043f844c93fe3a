"""The Python package."""

import copy
import gc
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import lamella
import numpy as np
import pytest
import trimesh
from common import BUILD, NODES, RADII, ROOT, STRUTS, assert_is_sample, csv_text, run, write
from scipy import sparse

SAMPLE = lamella.Lattice(NODES, STRUTS, RADII)


def test_python_and_the_command_write_the_same_bytes():
    path = write("a.csv", csv_text())
    run("build", path, "-o", "a.ply")
    lamella.build(lamella.read(path), "b.ply")
    lamella.Model(lamella.read(path)).save(Path("c.ply"))
    assert Path("a.ply").read_bytes() == Path("b.ply").read_bytes() == Path("c.ply").read_bytes()


def test_views_copy_nothing_and_outlive_a_regeneration_and_their_model():
    model = lamella.Model(SAMPLE, levels=1)
    positions, radii = model.mesh().positions, model.lattice.radii
    before = positions.copy()
    assert not positions.flags.owndata
    assert not radii.flags.writeable
    assert np.shares_memory(radii, model.lattice.radii)
    model.set_radius(0.3)
    assert (model.lattice.radii == 0.3).all()
    del model
    gc.collect()
    lamella.Model(SAMPLE, levels=2).mesh()
    assert (positions == before).all()
    assert (radii[:, 0] == RADII).all()


def test_any_layout_and_number_type_is_taken():
    assert_is_sample(
        lamella.Lattice(
            np.asfortranarray(NODES, np.float32), STRUTS.astype(np.int8)[::-1], RADII[::-1].tolist()
        )
    )


def test_regeneration_equals_a_fresh_build():
    model = lamella.Model(SAMPLE, levels=1)
    assert model.move_nodes([[1, -2, 9.1]], [3], keep_connectivity=True) == (4, True)
    model.set_radii([[0.4, 0.6]], [2])
    assert (model.mesh().positions == lamella.Model(model.lattice, levels=1).mesh().positions).all()


def test_a_held_mesh_is_updated_in_place_and_the_changes_are_named():
    model = lamella.Model(SAMPLE)
    held, untouched, earlier = model.mesh(), model.mesh(), copy.copy(model)
    positions = held.positions
    assert model.set_radii([1.02 * RADII[2]], [2], keep_connectivity=True).same_connectivity
    changes = model.update(held)
    assert held.positions is positions
    assert np.array_equal(positions, model.mesh().positions)
    assert np.array_equal(untouched.positions, earlier.mesh().positions)
    assert np.array_equal(model.changes_since(earlier).vertices, changes.vertices)
    named = np.concatenate([np.arange(*run) for run in changes.vertices])
    assert set(np.flatnonzero((positions != untouched.positions).any(axis=1))) <= set(named)
    assert len(named) < changes.vertex_count
    assert len(changes.triangles) == len(model.remade_junctions()) == 0

    assert len(held.vertex_owners) == len(positions)
    assert not model.move_nodes([[4, 4, 15]], [3], keep_connectivity=True).same_connectivity
    assert 3 in model.remade_junctions()
    model.update(held)
    assert np.array_equal(held.triangles, model.mesh().triangles)
    assert np.array_equal(held.vertex_owners, model.mesh().vertex_owners)


def test_owners_name_the_nearby_node_or_strut():
    model = lamella.Model(SAMPLE, levels=1)
    mesh = model.mesh()
    nearest = np.linalg.norm(mesh.positions[:, None] - NODES, axis=2).argmin(axis=1)
    assert (mesh.vertex_owners == -1 - nearest).all()
    on_strut = mesh.triangle_owners >= 0
    ends = nearest[mesh.triangles[on_strut]]
    assert (
        np.c_[ends.min(axis=1), ends.max(axis=1)] == STRUTS[mesh.triangle_owners[on_strut]]
    ).all()
    assert model.strut_volumes().sum() == pytest.approx(
        trimesh.Trimesh(mesh.positions, mesh.triangles).volume, rel=1e-5
    )
    assert model.measure()["whole"]["bulge"] >= model.surface_maps()[0].max() > 0.1


def test_the_sensitivity_predicts_a_small_change():
    radii = RADII + 0.013 * np.arange(6)  # Two widest struts at a node would be a kink.
    model = lamella.Model(lamella.Lattice(NODES, STRUTS, radii), levels=1)
    found, before, volume = model.sensitivity(), model.mesh(), model.report()["volume"]
    step = 0.0003 * np.array([1, -2, 3, 0, 2, 1])
    assert model.set_radii(radii + step, keep_connectivity=True).same_connectivity
    moved = ((model.mesh().positions - before.positions) * before.normals).sum(axis=1)
    assert np.linalg.norm(sparse.csr_array(found.surface) @ step - moved) < 0.03 * np.linalg.norm(
        moved
    )
    assert found.volume @ step == pytest.approx(model.report()["volume"] - volume, rel=0.01)


def test_make_takes_arrays_for_a_part_and_a_field():
    box = trimesh.creation.box((8, 8, 8))
    lattice = lamella.make(
        "bcc",
        4,
        part=(box.vertices, box.faces),
        radius=(0.2, 0.4),
        radius_field=(box.vertices, box.vertices[:, 2]),
    )
    assert len(lattice.struts) == 64
    assert (lattice.radii[lattice.nodes[lattice.struts][:, :, 2] == 4] > 0.35).all()
    assert (lattice.radii.min(), lattice.radii.max()) == pytest.approx((0.2, 0.4))
    assert lamella.check(lattice)["places"] == []


def test_tets_have_the_true_solids_volume_or_a_levels():
    assert lamella.tet(SAMPLE, edge_length=0.4).volume == pytest.approx(
        lamella.build(SAMPLE, tolerance="0.02%")["volume"], rel=1e-3
    )
    assert lamella.tet(SAMPLE, levels=2).volume == pytest.approx(
        lamella.build(SAMPLE, levels=2)["volume"], rel=1e-4
    )


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda: lamella.Lattice(NODES[:, :2], STRUTS, 1), ValueError, r"\(n, 3\)"),
        (lambda: lamella.Lattice(NODES, STRUTS + 0.5, 1), TypeError, "integers"),
        (lambda: lamella.Lattice(NODES, STRUTS - 1, 1), ValueError, r"struts\[0\]"),
        (lambda: lamella.Lattice(NODES, STRUTS, [1, 2]), ValueError, r"\(6,\)"),
        (lambda: lamella.Lattice(NODES, STRUTS, 0), ValueError, "positive"),
        (lambda: lamella.Lattice(NODES * np.nan, STRUTS, 1), ValueError, "finite"),
        (lambda: lamella.build("a.csv"), TypeError, "lamella.read"),
        (lambda: lamella.build(SAMPLE, level=1), TypeError, "levels"),
        (lambda: lamella.build(SAMPLE, levels=1.5), TypeError, "int"),
        (lambda: lamella.build(SAMPLE, fairing="soap"), lamella.InputError, "blend"),
        (lambda: lamella.build(SAMPLE, "none/a.stl"), lamella.OutputError, "none/a.stl"),
        (lambda: lamella.Model(SAMPLE).device_mesh(), lamella.BackendError, "cuda"),
        (lambda: lamella.read("none.csv"), lamella.Error, "none.csv"),
    ],
)
def test_misuse_is_named(call, error, cause):
    with pytest.raises(error, match=cause):
        call()


def test_a_long_call_lets_other_threads_run_and_heeds_ctrl_c():
    lattice = lamella.make("voronoi", 2, box=(30, 30, 30), radius=0.2)

    def interrupt():
        time.sleep(0.1)
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        lamella.build(lattice, "a.stl")
    assert os.listdir() == []


def test_device_arrays_follow_both_protocols():
    module = BUILD / "tests/emulator/_core.so"
    if not module.exists():
        pytest.skip("built without the emulated GPU")
    Path("lamella").mkdir()
    for source in [module, *(ROOT / "python/lamella").glob("*.py")]:
        Path("lamella", source.name).symlink_to(source)
    subprocess.run(
        [sys.executable, Path(__file__).with_name("device_arrays.py")],
        env={"PYTHONPATH": f".:{ROOT}/python"},
        check=True,
    )
