"""Measures everything, or the named sections, and rewrites their tables and plots in docs/."""

import argparse
import contextlib
import subprocess
import sys
import tempfile
import timeit
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import crowded as graphs
import lamella
import matplotlib.figure
import numpy as np
from finishing import finished_parts
from measuring import BUILD, ROOT, benchmarks, command, irregular, stl_faults, timed
from solvers import volume_meshes
from tables import markdown, rewrite

Rows = Iterator[tuple[object, ...]]
SECTIONS: dict[str, Callable[[], Rows]] = {}

# From Luo and Zou (2025): the nodes and struts of its timing table, and its deviations.
PAPER_SIZES = [
    (4908, 6125),
    (2665, 12960),
    (4873, 24685),
    (5306, 26813),
    (6517, 33005),
    (7602, 38325),
    (9134, 46331),
    (9283, 47377),
    (15571, 79200),
]
PAPER_NODES = {
    "regular-6": (0.285, 0.065),
    "regular-12": (0.302, 0.065),
    "regular-20": (0.665, 0.101),
    "irregular-6": (1.108, 0.164),
    "irregular-12": (0.976, 0.144),
    "irregular-20": (1.380, 0.168),
}
DEFAULT_STAGES = (
    "cut",
    "films",
    "tables",
    "fair",
    "subdivide",
    "slim",
    "verify",
    "stitch",
    "write",
)
# Seconds that a peer gets.
PATIENCE = 240


def section(rows: Callable[[], Rows]) -> Callable[[], Rows]:
    SECTIONS[rows.__name__] = rows
    return rows


@section
def throughput() -> Rows:
    runs = benchmarks("level_3|opensubdiv", 7)
    rates = {name: run["triangles"] / run["seconds"] / 1e6 for name, run in runs.items()}
    yield "", "Million triangles a second", "Times OpenSubdiv", "Times one thread"
    names = {
        "opensubdiv/0": "OpenSubdiv, plain Loop",
        "opensubdiv/1": "OpenSubdiv, with full topology in the last level",
        "level_3/1": "Lamella, one thread",
        "level_3/2": "Lamella, two threads",
        "level_3_twice": "Lamella, two separate builds at once",
    }
    for name, label in names.items():
        bases = 1, rates["opensubdiv/0"], rates["level_3/1"]
        yield label, *(f"{rates[name] / base:.2f}" for base in bases)


@section
def stages() -> Rows:
    runs = benchmarks("level_3/1|stage_kernels/3|peak")
    whole, copy = runs["level_3/1"], runs["peak_copy"]
    copying = 6 * whole["triangles"] * copy["seconds"] / copy["bytes"]  # Half a vertex each.
    bounds = {"stitch": f"{copying / whole['stitch']:.0%} of a copy in the cache"}
    if peak := runs.get("peak_arithmetic"):
        operations = runs["stage_kernels/3"]["operations"]
        share = (
            operations
            * whole["triangles"]
            / whole["subdivide"]
            / (peak["operations"] / peak["seconds"])
        )
        bounds["subdivide"] = (
            f"{share:.0%} of peak multiply-add, at {operations:.0f} operations a triangle"
        )
    yield "Stage", "Nanoseconds a triangle", "Share of the time", "Share of its bound"
    for name in ("cut", "films", "tables", "fair", "subdivide", "stitch", "verify"):
        yield (
            name,
            f"{1e9 * whole[name] / whole['triangles']:.2f}",
            f"{whole[name] / whole['seconds']:.0%}",
            bounds.get(name, ""),
        )


@section
def default_build() -> Rows:
    graph = irregular(600, 3000)
    reports = [command("build", graph, "--threads", 1, "-o", "a.stl")[1] for _ in range(5)]
    report = min(reports, key=lambda each: each["seconds"]["total"])
    seconds = report["seconds"]
    kernels = {"fair": "fair", "subdivide": "subdivide", "slim": "tessellate"}
    rows = {kernels.get(name, name): seconds[name] for name in DEFAULT_STAGES}
    rows["**in kernels**"] = sum(seconds[name] for name in kernels)
    yield "Stage", "Microseconds a strut", "Share of the time"
    for name, spent in rows.items():
        yield name, f"{1e6 * spent / report['struts']:.1f}", f"{spent / seconds['total']:.0%}"


@section
def peers() -> Rows:
    ways: dict[str, list[object]] = {
        "Manifold union": [sys.executable, ROOT / "bench/peers.py", "boolean"],
        "OpenVDB voxels": ["/usr/bin/python3", ROOT / "bench/peers.py", "voxels"],
        "Open CASCADE fuse": [BUILD / "occ-fuse"],
    }
    plot = matplotlib.figure.Figure(figsize=(6, 3.4), layout="constrained").add_subplot(
        xlabel="struts", ylabel="seconds", xscale="log", yscale="log"
    )
    points: dict[str, list[tuple[int, float]]] = {}
    yield "Struts", "Way", "Seconds", "Times Lamella", "Peak MB", "Triangles", "Bad edges"
    for nodes, struts, count in ((40, 120, 3), (400, 1800, 2), (4873, 24685, 1)):
        graph = irregular(nodes, struts)
        ours = None
        for name in ["Lamella", *list(ways)[:count]]:
            run = (
                timed(*ways[name], graph, "a.stl", patience=PATIENCE)
                if ours
                else timed(BUILD / "lamella", "build", graph, "-o", "a.stl")
            )
            ours = ours or run
            over = "" if run.finished else "over "
            size = Path("a.stl").stat().st_size if run.finished else 0
            found = (
                ("", "")
                if size == 0
                else stl_faults("a.stl")
                if size < 2e8
                else (size // 50 - 1, "not counted")
            )
            Path("a.stl").unlink(missing_ok=True)
            points.setdefault(name, []).extend([(struts, run.seconds)] * run.finished)
            yield (
                struts,
                name,
                f"{over}{run.seconds:.2f}",
                f"{over}{run.seconds / ours.seconds:.1f}",
                f"{over}{run.megabytes:.0f}",
                *found,
            )
    for (name, line), marker in zip(points.items(), "os^D", strict=True):
        plot.plot(*zip(*line, strict=True), marker=marker, label=name)
    plot.legend().figure.figure.savefig(ROOT / "docs/images/peers.png", dpi=110)


@section
def crowded() -> Rows:
    yield (
        "Lattice",
        "Struts",
        "Seconds",
        "Peak MB",
        "Triangles",
        "PicoGK: times the time",
        "Times the triangles",
    )
    for name, graph in (
        ("Foam", graphs.foam(60)),
        ("Tetrahedra", graphs.tets()),
        ("Octet", graphs.octet()),
    ):
        ours, theirs = [], []
        for _ in range(3):
            ours.append(command("build", graph, "-o", "a.stl"))
            Path("a.stl").unlink()
            peer = [sys.executable, str(ROOT / "bench/peers.py"), "picogk", graph, "b.stl"]
            theirs.append(float(subprocess.check_output(peer).split()[-1]))
            triangles = Path("b.stl").stat().st_size // 50 - 1
            Path("b.stl").unlink()
        run, report = min(ours, key=lambda pair: pair[0])
        yield (
            name,
            report["struts"],
            f"{run.seconds:.2f}",
            f"{run.megabytes:.0f}",
            report["triangles"],
            f"{min(theirs) / run.seconds:.1f}",
            f"{triangles / report['triangles']:.1f}",
        )


@section
def foams() -> Rows:
    yield "Struts", "Million triangles", "Seconds", "Microseconds a strut", "Peak MB"
    for side in (60, 125):
        words = "build", graphs.foam(side), "--memory", "200M", "--no-output"
        run, report = min((command(*words) for _ in range(3)), key=lambda pair: pair[0])
        yield (
            report["struts"],
            f"{report['triangles'] / 1e6:.1f}",
            f"{run.seconds:.2f}",
            f"{1e6 * run.seconds / report['struts']:.0f}",
            f"{run.megabytes:.0f}",
        )


def one_node_edits(path: str) -> tuple[object, ...]:
    lattice = lamella.read(path)
    fresh = min(timeit.repeat(lambda: lamella.Model(lattice), number=1, repeat=3))
    model = lamella.Model(lattice)
    random = np.random.default_rng(1)
    times = []
    for node in random.choice(len(lattice.nodes), 40, replace=False):
        place = lattice.nodes[node] + random.uniform(-0.3, 0.3, 3)
        times.append(timeit.timeit(partial(model.move_nodes, [place], nodes=[node]), number=1))
    middle = float(np.median(times))
    return len(lattice.struts), f"{1e3 * middle:.0f}", f"{middle / fresh:.1%}"


@section
def edits() -> Rows:
    yield "Lattice", "Struts", "Milliseconds", "Share of a full build"
    yield "Tetrahedra", *one_node_edits(graphs.tets())
    for side in (60, 125):
        yield "Foam", *one_node_edits(graphs.foam(side))


@section
def whole_edits() -> Rows:
    runs = benchmarks("(to_view|whole_edits|host_work)/cpu/./3000/", 3)
    yield "Lattice", "Triangles", "Build", "All nodes", "All radii", "First edit", "The host's own"
    for k, name in enumerate(("Films", "Fused")):
        fresh, edited, host = (
            runs[f"{job}/cpu/{k}/3000/iterations:1"]
            for job in ("to_view", "whole_edits", "host_work")
        )
        yield (
            name + ("" if edited["kept"] else ", some remade"),
            f"{edited['triangles']:,.0f}",
            f"{1e3 * fresh['median']:.0f} ms",
            *(f"{edited[edit] / fresh['median']:.2f}" for edit in ("nodes", "radii", "first")),
            f"{host['median'] / fresh['median']:.3%}",
        )


@section
def sizes() -> Rows:
    yield (
        "Nodes",
        "Struts",
        "Level 3: million triangles",
        "Seconds",
        "Milliseconds a node",
        "Peak MB",
    )
    for nodes, struts in PAPER_SIZES:
        run, report = command("build", irregular(nodes, struts), "--levels", 3, "--no-output")
        yield (
            nodes,
            struts,
            f"{report['triangles'] / 1e6:.0f}",
            f"{run.seconds:.2f}",
            f"{1e3 * run.seconds / nodes:.2f}",
            f"{run.megabytes:.0f}",
        )


@section
def scale() -> Rows:
    yield "Struts", "Million triangles", "Seconds", "Microseconds a strut", "Peak MB"
    for cells in ("35,35,34", "75,75,74"):
        run, report = command(
            "make", "--cell", "octet", "--size", 1, "--box", cells, "-r", 0.05, "--no-output"
        )
        yield (
            report["struts"],
            f"{report['triangles'] / 1e6:.0f}",
            f"{run.seconds:.1f}",
            f"{1e6 * run.seconds / report['struts']:.2f}",
            f"{run.megabytes:.0f}",
        )


@section
def ratios() -> Rows:
    runs = benchmarks("regenerate|write_stl|call") | benchmarks("crowded|all_fused", 2)
    for way in ("saving", "writing"):
        runs[way] = {"seconds": runs["write_stl/iterations:10"][way]}
    lattice = lamella.read(irregular(200, 900))
    calls = []
    for _ in range(5):
        calls.append(
            (
                min(timeit.repeat(lambda: lamella.build(lattice, levels=1, threads=1), number=3))
                / 3,
                benchmarks("call", 2)["call"]["seconds"],
            )
        )
    runs["python"], runs["call"] = (
        {"seconds": float(seconds)} for seconds in np.min(calls, axis=0)
    )
    share = runs["crowded/thick/500"]["share"]
    yield "", "Milliseconds", "Against", "Ratio"
    for label, name, against, base in (
        (
            "Move one of 5,000 nodes, level 1, nothing fused",
            "regenerate/1",
            "a full build",
            "regenerate/0",
        ),
        ("Change the common radius", "regenerate/2", "a full build", "regenerate/0"),
        (
            f"1,500 struts, {share:.1%} of them crowded",
            "crowded/thick/500",
            "the same graph, thin",
            "crowded/thin/500",
        ),
        ("Ten times that lattice", "crowded/thick/5000", "that lattice", "crowded/thick/500"),
        (
            f"900 struts, {runs['all_fused/0']['share']:.0%} of them crowded",
            "all_fused/0",
            "the same graph, thin",
            "all_fused/2",
        ),
        ("Move one node of that lattice", "all_fused/1", "a full build", "all_fused/0"),
        ("Stitch, encode and write an STL", "saving", "writing its bytes", "writing"),
        ("Build 200 nodes from Python", "python", "the call from C++", "call"),
    ):
        seconds = runs[name]["seconds"]
        yield label, f"{1e3 * seconds:.1f}", against, f"{seconds / runs[base]['seconds']:.3f}"


@section
def step() -> Rows:
    lamella.make("bcc", 5, box=(20, 20, 20), radius=0.4).save("bcc.csv")
    ours, report = min(
        (command("build", "bcc.csv", "-o", "ours.step") for _ in range(3)), key=lambda pair: pair[0]
    )
    yield "", "Seconds", "Times Lamella", "Kilobytes a node"
    for label, run, path in (
        ("Lamella", ours, "ours.step"),
        ("Open CASCADE fuse", timed(BUILD / "occ-fuse", "bcc.csv", "occ.step"), "occ.step"),
    ):
        yield (
            label,
            f"{run.seconds:.2f}",
            f"{run.seconds / ours.seconds:.0f}",
            f"{Path(path).stat().st_size / report['nodes'] / 1e3:.0f}",
        )


section(finished_parts)
section(volume_meshes)


@section
def deviations() -> Rows:
    yield "Node", "Paper", "`none`", "`laplace`", "`bilaplace`", "Default"
    for name, published in PAPER_NODES.items():
        lattice = lamella.read(ROOT / f"tests/cases/junction/{name}.csv")
        centre = int(np.argmin(np.linalg.norm(lattice.nodes, axis=1)))
        ways: list[lamella.Options] = [
            {"fairing": "none", "fillet": 0},
            {"fairing": "laplace", "fillet": 0},
            {"fairing": "bilaplace", "fillet": 0},
            {},
        ]
        found = [published]
        for way in ways:
            way["levels"] = 3
            junctions = lamella.Model(lattice, **way).measure()["junctions"]
            film = next(each for each in junctions if each.get("node", centre) == centre)
            found.append((film["largest"], film["mean"]))
        yield name, *(f"{largest:.3f} / {mean:.3f}" for largest, mean in found)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=", ".join(SECTIONS))
    for name in parser.parse_args().sections or SECTIONS:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            table = markdown(SECTIONS[name]())
        print(table, flush=True)
        rewrite(name, table)


if __name__ == "__main__":
    main()
