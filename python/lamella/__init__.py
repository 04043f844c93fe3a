"""Smooth, watertight solids from lattice graphs."""

from _lamella_launcher import offer_gmsh as _offer_gmsh

from ._core import BackendError, Error, GeometryError, InputError, OutputError, doctor
from ._core import version as _version
from ._device import DeviceArray, DeviceMesh
from ._lattice import Lattice, read
from ._make import cell_names, make
from ._model import Changes, Circles, Mesh, Model, Regeneration, Sensitivity
from ._options import Options
from ._stream import build, check
from ._tet import SolverMesh, TetMesh, tet

__version__ = _version()
_offer_gmsh()

__all__ = [
    "BackendError",
    "Changes",
    "Circles",
    "DeviceArray",
    "DeviceMesh",
    "Error",
    "GeometryError",
    "InputError",
    "Lattice",
    "Mesh",
    "Model",
    "Options",
    "OutputError",
    "Regeneration",
    "Sensitivity",
    "SolverMesh",
    "TetMesh",
    "build",
    "cell_names",
    "check",
    "doctor",
    "make",
    "read",
    "tet",
]
