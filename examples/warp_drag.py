"""NVIDIA Warp computes on Lamella's arrays with no copy: each strut's area facing a flow."""

import lamella
import numpy as np
import warp as wp


@wp.kernel  # type: ignore[untyped-decorator]
def add_facing_area(  # type: ignore[no-untyped-def]
    positions: wp.array(dtype=wp.vec3),  # type: ignore[valid-type]
    triangles: wp.array(dtype=wp.vec3ui),  # type: ignore[valid-type]
    owners: wp.array(dtype=wp.int32),  # type: ignore[valid-type]
    flow: wp.vec3,
    areas: wp.array(dtype=float),  # type: ignore[valid-type]
):
    k = wp.tid()
    a = positions[triangles[k][0]]
    normal = wp.cross(positions[triangles[k][1]] - a, positions[triangles[k][2]] - a)
    if owners[k] >= 0:
        wp.atomic_add(areas, owners[k], wp.max(0.0, -0.5 * wp.dot(normal, flow)))


def main() -> None:
    on_gpu = wp.is_cuda_available()
    lattice = lamella.make("kelvin", 10, box=(20, 20, 20), radius=0.5)
    model = lamella.Model(lattice, levels=2, backend="cuda" if on_gpu else "cpu")
    mesh = model.device_mesh() if on_gpu else model.mesh()
    positions = wp.from_dlpack(mesh.positions, dtype=wp.vec3)
    triangles = wp.from_dlpack(mesh.triangles, dtype=wp.vec3ui)
    owners = wp.from_dlpack(mesh.triangle_owners)
    if isinstance(mesh, lamella.Mesh):
        print("shares memory:", positions.ptr == mesh.positions.ctypes.data)

    flow = np.array([1.0, 0.0, 0.0])
    areas = wp.zeros(len(lattice.struts), dtype=float, device=positions.device)
    wp.launch(
        add_facing_area,
        len(triangles),
        [positions, triangles, owners, wp.vec3(*flow), areas],
        device=positions.device,
    )

    circles = model.circles()
    across = np.cross(circles.centres[1::2] - circles.centres[::2], flow)
    exact = 2 * circles.radii[::2] @ np.linalg.norm(across, axis=1)
    print(f"facing area {areas.numpy().sum():.2f} on {positions.device}; exact {exact:.2f}")


if __name__ == "__main__":
    main()
