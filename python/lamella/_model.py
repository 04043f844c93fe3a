"""A built lattice that is kept and changed."""

import os
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arrays import Path, end_radii, indices, reals
from ._device import DeviceArray, DeviceMesh
from ._lattice import Lattice, unwrap, wrap
from ._options import Options, to_core
from ._stream import parse


@dataclass(frozen=True, eq=False)
class Mesh:
    """Views of one indexed mesh, which stay as they are when the model changes.

    An owner is a strut's index, or else -1 - j. There j is a node's index, or the count of nodes
    plus the index of a fused place in the report. A vertex on an end circle is its junction's.
    """

    positions: NDArray[np.float32]
    normals: NDArray[np.float32]
    triangles: NDArray[np.uint32]
    triangle_owners: NDArray[np.int32]
    _runs: NDArray[np.int64] = field(repr=False)

    @cached_property
    def vertex_owners(self) -> NDArray[np.int32]:
        return np.repeat(self._runs[:, 0].astype(np.int32), self._runs[:, 1])


class Circles(NamedTuple):
    """The B-rep's edges. Circles 2 k and 2 k + 1 bound one cylinder or cone."""

    centres: NDArray[np.float64]
    axes: NDArray[np.float64]
    radii: NDArray[np.float64]
    owners: NDArray[np.int32]  # The strut and the junction on either side, as in Mesh.


class Regeneration(NamedTuple):
    rebuilt_junctions: int
    same_connectivity: bool


class Sensitivity(NamedTuple):
    """Derivatives by each strut's radius, grown at both ends.

    `surface` is (data, indices, indptr) of a CSR matrix of vertices by struts: each vertex's speed
    along its normal. `volume` has a value for each strut.
    """

    surface: tuple[NDArray[np.float32], NDArray[np.uint32], NDArray[np.uint32]]
    volume: NDArray[np.float64]


class Model:
    """A change redoes only the junctions that it affects. One that raises changes nothing.

    With `keep_connectivity`, which needs `levels`, films keep their triangles where they can.
    """

    def __init__(self, lattice: Lattice, **options: Unpack[Options]) -> None:
        self._core = _core.model(unwrap(lattice), to_core(options))

    @property
    def lattice(self) -> Lattice:
        return wrap(self._core.lattice())

    def report(self) -> dict[str, Any]:
        return parse(self._core.report())

    def _become(self, changed: tuple[_core.Model, int, bool]) -> Regeneration:
        self._core = changed[0]
        return Regeneration(*changed[1:])

    def set_radius(self, radius: float, *, keep_connectivity: bool = False) -> Regeneration:
        return self._become(self._core.set_radius(reals("radius", radius)[0], keep_connectivity))

    def set_radii(
        self, radii: ArrayLike, struts: ArrayLike | None = None, *, keep_connectivity: bool = False
    ) -> Regeneration:
        """One radius, or one or two for each listed strut. By default all are listed."""
        count = len(self.lattice.struts)
        chosen = indices("struts", np.arange(count) if struts is None else struts, count, -1)
        return self._become(
            self._core.set_radii(chosen, end_radii(radii, len(chosen)), keep_connectivity)
        )

    def move_nodes(
        self,
        positions: ArrayLike,
        nodes: ArrayLike | None = None,
        *,
        keep_connectivity: bool = False,
    ) -> Regeneration:
        """A position for each listed node. By default all are listed."""
        count = len(self.lattice.nodes)
        chosen = indices("nodes", np.arange(count) if nodes is None else nodes, count, -1)
        places = reals("positions", positions, len(chosen), 3)
        return self._become(self._core.move_nodes(chosen, places, keep_connectivity))

    def mesh(self) -> Mesh:
        return Mesh(*self._core.mesh())

    def device_mesh(self, stream: int = 0) -> DeviceMesh:
        """Needs backend="cuda". The arrays are assembled on the CUDA stream with this handle."""
        view = self._core.device_view(stream)
        return DeviceMesh(*(DeviceArray(view, k) for k in range(4)))

    def circles(self) -> Circles:
        shapes, owners = self._core.circles()
        return Circles(shapes[:, :3], shapes[:, 3:6], shapes[:, 6], owners)

    def save(
        self, path: Path, *, double: bool = False, control_mesh: bool = False
    ) -> dict[str, Any]:
        """In any format of `lamella build`. Returns the report."""
        return parse(self._core.save(os.fspath(path), double, control_mesh))

    def measure(self) -> dict[str, Any]:
        """Deviation from the plain union and curvature, as `lamella measure` reports them."""
        whole, junctions, each = self._core.measure()
        listed = [{kind: index, **statistics} for kind, index, statistics in each]
        return {"whole": whole, "all_junctions": junctions, "junctions": listed}

    def surface_maps(self) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
        """By vertex: the signed deviation in radii, and the mean curvature."""
        return self._core.maps()

    def strut_volumes(self) -> NDArray[np.float64]:
        """Each strut with its share of the junctions. They add up to the lattice's volume."""
        return self._core.strut_volumes()

    def sensitivity(self) -> Sensitivity:
        speeds, struts, row_start, volume = self._core.sensitivity()
        return Sensitivity((speeds, struts, row_start), volume)
