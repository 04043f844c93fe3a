"""Run by test_package.py on the emulated GPU, and by test_gpu.py on a real one."""

import ctypes

import lamella
import numpy as np
import pytest
from common import NODES, RADII, STRUTS


class Tensor(ctypes.Structure):
    _fields_ = (
        ("data", ctypes.c_void_p),
        ("device", ctypes.c_int32 * 2),
        ("ndim", ctypes.c_int32),
        ("dtype", ctypes.c_uint8 * 4),
        ("shape", ctypes.POINTER(ctypes.c_int64)),
    )


model = lamella.Model(lamella.Lattice(NODES, STRUTS, RADII), levels=1, backend="cuda")
host, device = model.mesh(), model.device_mesh()
del model
unwrap = ctypes.PYFUNCTYPE(ctypes.POINTER(Tensor), ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)
for name, array in device._asdict().items():
    expected, interface = getattr(host, name), array.__cuda_array_interface__
    assert (interface["shape"], interface["typestr"]) == (expected.shape, expected.dtype.str)
    assert (interface["version"], interface["stream"]) == (3, 1)
    for stream in (None, 1, -1):
        capsule = array.__dlpack__(stream=stream)
        tensor = unwrap(capsule, b"dltensor").contents
        assert tensor.data == interface["data"][0]
        assert tuple(tensor.device) == array.__dlpack_device__() == (2, 0)
        assert tuple(tensor.shape[: tensor.ndim]) == expected.shape
        assert tuple(tensor.dtype[:2]) == ("iuf".index(expected.dtype.kind), 32)
    assert "dltensor_versioned" in repr(array.__dlpack__(max_version=(1, 0)))
    with pytest.raises(ValueError, match="stream"):
        array.__dlpack__(stream=0)
    with pytest.raises(BufferError):
        array.__dlpack__(copy=True)
    with pytest.raises(BufferError):
        array.__dlpack__(dl_device=(1, 0), max_version=(1, 0))


class Interface:
    """Has only `__cuda_array_interface__`: some rows of another array."""

    def __init__(self, array, **changes):
        self.__cuda_array_interface__ = {**array.__cuda_array_interface__, **changes}


# The only arrays on this GPU are a mesh's, so the vertices of one become the nodes of another.
places = host.positions.astype(float)
pair = [0, int(np.argmax(np.linalg.norm(places - places[0], axis=1)))]
bar = lamella.Lattice(places + 0.01, [pair], 0.5)
for keep in (True, False):
    for given in (
        device.positions,
        Interface(device.positions),
        Interface(device.positions, stream=None),
    ):
        edited = lamella.Model(bar, levels=0, backend="cuda")
        done = edited.move_nodes(given, keep_connectivity=keep)
        assert done.same_connectivity
        assert np.array_equal(edited.lattice.nodes, places)
        assert edited.mesh().positions.mean(axis=0) == pytest.approx(
            places[pair].mean(axis=0), abs=2e-3
        )

at = int(np.argmax(host.normals.ravel()))
address = device.normals.__cuda_array_interface__["data"][0] + 4 * at
edited.set_radii(
    Interface(device.normals, shape=(1,), data=(address, False)), keep_connectivity=True
)
assert edited.lattice.radii.tolist() == [[host.normals.max()] * 2]
for wrong, cause in (
    (device.triangles, "float32"),
    (Interface(device.positions, shape=(2, 3)), "2 by 3"),
    (Interface(device.positions, stream=0), "stream 0"),
    (Interface(device.positions, data=(places.ctypes.data, False)), "not in the memory of GPU 0"),
):
    with pytest.raises(lamella.InputError, match=cause):
        edited.move_nodes(wrong, keep_connectivity=True)
with pytest.raises(lamella.BackendError, match="cuda"):
    lamella.Model(bar, backend="cpu").move_nodes(device.positions)
