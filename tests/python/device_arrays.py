"""Run by test_package.py, with the module that is linked to the emulated GPU."""

import ctypes

import lamella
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
