"""Turns what callers pass into the arrays that the library takes, or says what is wrong."""

import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._core import InputError

Path = str | os.PathLike[str]
Solid = Path | tuple[ArrayLike, ArrayLike]  # A file, or points and triangles.


def _checked(name: str, values: ArrayLike, shape: tuple[int, ...], kinds: str) -> NDArray[Any]:
    """A size of -1 in `shape` stands for any."""
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise InputError(f"{name} must have rows of one length") from error
    if array.size > 0 and array.dtype.kind not in kinds:
        wanted = "real numbers" if "f" in kinds else "integers"
        raise TypeError(f"{name} must hold {wanted}, not {array.dtype}")
    if array.ndim != len(shape) or any(
        n not in (-1, m) for n, m in zip(shape, array.shape, strict=True)
    ):
        raise InputError(
            f"{name} must have the shape {str(shape).replace('-1', 'n')}, not {array.shape}"
        )
    return array


def reals(name: str, values: ArrayLike, *shape: int) -> NDArray[np.float64]:
    array = np.ascontiguousarray(_checked(name, values, shape, "fiu"), dtype=np.float64)
    if not np.isfinite(array).all():
        row = np.argwhere(~np.isfinite(array))[0][0]
        raise InputError(f"{name}[{row}] is not finite")
    return array


def indices(name: str, values: ArrayLike, count: int, *shape: int) -> NDArray[np.uint32]:
    array = _checked(name, values, shape, "iu")
    if array.size > 0 and (array.min() < 0 or array.max() >= count):
        row = np.argwhere((array < 0) | (array >= count))[0][0]
        raise InputError(f"{name}[{row}] is {array[row]}, but indices run from 0 to {count - 1}")
    return np.ascontiguousarray(array, dtype=np.uint32)


def end_radii(radii: ArrayLike, count: int) -> NDArray[np.float64]:
    """From one radius, one for each strut, or one for each end of each."""
    given = reals("radii", radii, *(count, 2)[: np.ndim(radii)])
    if (given <= 0).any():
        raise InputError(f"radii[{np.argwhere(given <= 0)[0][0]}] is not positive")
    return np.ascontiguousarray(np.broadcast_to(given.T, (2, count)).T)


def mesh_arrays(
    name: str, mesh: tuple[ArrayLike, ArrayLike]
) -> tuple[NDArray[np.float64], NDArray[np.uint32]]:
    points = reals(f"{name}[0]", mesh[0], -1, 3)
    return points, indices(f"{name}[1]", mesh[1], len(points), -1, 3)
