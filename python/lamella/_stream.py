"""Builds that keep no model."""

import json
import os
from typing import Any, NamedTuple, Unpack

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._arrays import Path
from ._lattice import Lattice, unwrap, warn
from ._options import MESHERS, Mesher, Options, choice, to_core


class TetMesh(NamedTuple):
    points: NDArray[np.float64]
    tets: NDArray[np.uint32]
    volume: float


def parse(text: str) -> dict[str, Any]:
    return dict(json.loads(text))


def build(
    lattice: Lattice,
    path: Path = "",
    *,
    double: bool = False,
    control_mesh: bool = False,
    **options: Unpack[Options],
) -> dict[str, Any]:
    """Streams the solid into a file, or nowhere, in bounded memory. Returns the report."""
    return parse(
        _core.build(unwrap(lattice), to_core(options), os.fspath(path), double, control_mesh)
    )


def check(lattice: Lattice, **options: Unpack[Options]) -> dict[str, Any]:
    """What is crowded, and the largest radius at which nothing is."""
    return parse(_core.check(unwrap(lattice), to_core(options)))


def tet(
    lattice: Lattice,
    path: Path = "",
    *,
    mesher: Mesher = "auto",
    set_reach: float | None = None,
    **options: Unpack[Options],
) -> TetMesh:
    """A volume mesh through TetGen or Gmsh. With a path, it is saved as .msh, .vtu or .inp."""
    core = unwrap(lattice)
    reach = float(lattice.radii.max(initial=0)) if set_reach is None else set_reach
    points, tets, volume, messages = _core.tet(
        core, to_core(options), choice("mesher", mesher, MESHERS), os.fspath(path), reach
    )
    warn(messages)
    return TetMesh(points, tets, volume)
