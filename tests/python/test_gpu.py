"""What needs a real GPU. Without one, the frameworks that are installed exchange the CPU's arrays."""

import contextlib
import gc
import os
import subprocess
import sys
from pathlib import Path

import lamella
import numpy as np
import pytest
from common import CASES, ROOT, attempt, run

BACKEND = os.environ.get("LAMELLA_TEST_BACKEND") or (
    "cpu" if "GPU: none" in lamella.doctor() else "cuda"
)
ON_GPU = BACKEND == "cuda"
needs_gpu = pytest.mark.skipif(not ON_GPU, reason="no GPU")


class Numpy:
    """How the tests use a framework. `stream` gives a new one's handle, and makes it current."""

    def __init__(self):
        if ON_GPU:
            pytest.skip("NumPy has no arrays on a GPU")
        self.xp = np

    def put(self, values):
        return self.xp.asarray(values)

    def get(self, array):
        return np.array(array)

    def take(self, foreign):
        return self.xp.from_dlpack(foreign)

    def stream(self):
        return contextlib.nullcontext(0)

    def slow_one(self):
        """A 1 that the current stream takes some hundredths of a second to compute."""
        side = 4096 if ON_GPU else 16
        ones = self.xp.broadcast_to(self.put(np.float32([1])), (side, side)) + 0
        for _ in range(20):
            ones = ones @ ones / side
        return ones[0, 0]


class Torch(Numpy):
    def __init__(self):
        self.xp = pytest.importorskip("torch", reason="no PyTorch")

    def put(self, values):
        return self.xp.tensor(values, device=BACKEND)

    def get(self, array):
        return array.cpu().numpy()

    def address(self, array):
        return array.data_ptr()

    @contextlib.contextmanager
    def stream(self):
        stream = self.xp.cuda.Stream() if ON_GPU else None
        with self.xp.cuda.stream(stream):
            yield stream.cuda_stream if ON_GPU else 0


class Cupy(Numpy):
    def __init__(self):
        if not ON_GPU:
            pytest.skip("no GPU")
        self.xp = pytest.importorskip("cupy", reason="no CuPy")
        self.streams = []  # One that is let go of is destroyed.

    def get(self, array):
        return array.get()

    def address(self, array):
        return array.data.ptr

    @contextlib.contextmanager
    def stream(self):
        self.streams.append(self.xp.cuda.Stream(non_blocking=True))
        with self.streams[-1] as stream:
            yield stream.ptr


class Jax(Numpy):
    """It has streams of its own, which its users never see."""

    def __init__(self):
        os.environ["XLA_PYTHON_CLIENT_PREALLOCATE"] = "false"
        os.environ["JAX_PLATFORMS"] = BACKEND
        pytest.importorskip("jax", reason="no JAX").config.update("jax_enable_x64", True)
        self.xp = pytest.importorskip("jax.numpy")

    def address(self, array):
        return array.unsafe_buffer_pointer()


@pytest.fixture(params=[Numpy, Torch, Cupy, Jax], ids=lambda kind: kind.__name__.lower())
def framework(request):
    return request.param()


@pytest.fixture
def model():
    built = lamella.Model(lamella.read(CASES / "crowded/crossing.csv"), backend=BACKEND)
    assert built.report()["backend"] == BACKEND
    return built


def mesh_on(model, stream):
    return model.device_mesh(stream) if ON_GPU else model.mesh()


@pytest.mark.parametrize("is_edited", [False, True])
def test_a_mesh_made_on_a_busy_stream_is_read_on_another_with_no_copy(framework, model, is_edited):
    for step in range(3):  # The first allocates, and so waits for all streams by itself.
        if is_edited:
            model.set_radii(1.002 * model.lattice.radii, keep_connectivity=True)
        host = model.mesh()
        with framework.stream() as busy:
            framework.slow_one()
            mesh = mesh_on(model, busy)
        with framework.stream():
            for name in ("positions", "normals", "triangles", "triangle_owners"):
                ours, expected = getattr(mesh, name), getattr(host, name)
                theirs = framework.take(ours)
                found = framework.get(theirs)
                assert (found.shape, found.dtype) == (expected.shape, expected.dtype)
                assert np.allclose(found, expected, rtol=0, atol=1e-5), (name, step)
                if ON_GPU:
                    assert framework.address(theirs) == ours.__cuda_array_interface__["data"][0]


@pytest.mark.parametrize("keep", [True, False])
@pytest.mark.parametrize("names_stream", [True, False])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_an_edit_waits_for_the_stream_that_computes_its_numbers(
    framework, model, keep, names_stream, dtype
):
    start, random = model.lattice, np.random.default_rng([keep, names_stream, dtype().itemsize])
    for _ in range(3):
        nodes = (start.nodes + random.uniform(-0.01, 0.01, start.nodes.shape)).astype(dtype)
        radii = (start.radii * random.uniform(1, 1.01, start.radii.shape)).astype(dtype)
        with framework.stream() as stream:
            how = {"keep_connectivity": keep, "stream": (stream or None) if names_stream else None}
            # The nodes go by columns, and the radii by rows.
            model.move_nodes((framework.put(nodes.T.copy()) * framework.slow_one()).T, **how)
            model.set_radii(framework.put(radii) * framework.slow_one(), **how)
        assert np.array_equal(model.lattice.nodes, nodes)
        assert np.array_equal(model.lattice.radii, radii)
    fresh = lamella.build(model.lattice, backend="cpu")
    assert model.report()["volume"] == pytest.approx(fresh["volume"], rel=0.005)


def test_an_array_outlives_its_mesh_and_later_edits(framework, model):
    model.set_radii(1.001 * model.lattice.radii, keep_connectivity=True)
    before = model.mesh().positions.copy()
    held = framework.take(mesh_on(model, 0).positions)
    for _ in range(4):
        model.set_radii(1.002 * model.lattice.radii, keep_connectivity=True)
        mesh_on(model, 0)
        gc.collect()
    assert np.array_equal(framework.get(held), before)
    assert not np.array_equal(model.mesh().positions, before)


@needs_gpu
def test_cupy_reads_the_array_interface_too(model):
    cupy = pytest.importorskip("cupy", reason="no CuPy")

    class OnlyInterface:
        def __init__(self, array):
            self.array, self.__cuda_array_interface__ = array, array.__cuda_array_interface__

    triangles = cupy.asarray(OnlyInterface(model.device_mesh().triangles))
    assert np.array_equal(triangles.get(), model.mesh().triangles)
    radii = 1.01 * model.lattice.radii
    with cupy.cuda.Stream(non_blocking=True):
        model.set_radii(OnlyInterface(cupy.asarray(radii)), keep_connectivity=True)
    assert np.array_equal(model.lattice.radii, radii)


@needs_gpu
def test_the_protocols_hold_as_on_the_emulator():
    subprocess.run([sys.executable, Path(__file__).with_name("device_arrays.py")], check=True)


@needs_gpu
def test_warp_drags_a_lattice_on_the_gpu():
    pytest.importorskip("warp", reason="no Warp")
    text = subprocess.check_output([sys.executable, ROOT / "examples/warp_drag.py"], text=True)
    assert text.count("same triangles: True") == 4
    assert " on cuda" in text


def test_the_viewer_draws_the_references_picture():
    imread = pytest.importorskip("matplotlib.image", reason="no Matplotlib").imread
    words = "render", CASES / "junction/tee.csv", "--size", 300, "--levels", 2
    done = attempt(*words, "--backend", "reference", "-o", "a.png")
    if any(name in done.stderr for name in ("EGL", "libGL", "libX11")):
        pytest.skip("no OpenGL")
    run(*words, "--backend", BACKEND, "-o", "b.png")
    assert imread("a.png")[..., :3].std() > 0.05
    assert np.abs(imread("a.png") - imread("b.png")).mean() < 0.002
