"""What a trim and a skin add to a build, beside Manifold's Booleans."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from measuring import ROOT, Run, command, timed


def fastest(*words: object, output: str, count: int) -> tuple[Run, Any]:
    runs = []
    for _ in range(count):
        Path(output).unlink(missing_ok=True)
        runs.append(command(*words, "-o", output))
    return min(runs, key=lambda each: each[0].seconds)


def finished_parts() -> Iterator[tuple[object, ...]]:
    command("make", "--part", "example", "--size", 20, "--skin", 100, "-o", "part.stl")
    yield (
        *("Cell", "Finish", "Struts", "3MF seconds", "Times plain", "STL seconds", "Times plain"),
        *("Peak MB", "Manifold seconds", "Manifold peak MB"),
    )
    for cell, size, radius in [("bcc", 2.7, 0.27), ("voronoi", 3.1, 0.25)]:
        job = ["make", "--part", "example", "--cell", cell, "--size", size, "--radius", radius]
        plain: list[float] = []
        for flags, skin in [("", 0), ("--trim", 0), ("--skin 1", 1)]:
            packed = fastest(*job, *flags.split(), output="a.3mf", count=2)[0]
            stl, report = fastest(*job, *flags.split(), output="a.stl", count=5)
            plain = plain or [packed.seconds, stl.seconds]
            row = [cell, f"`{flags}`" if flags else "plain", report["struts"]]
            for run, base in zip((packed, stl), plain, strict=True):
                row += [f"{run.seconds:.2f}", f"{run.seconds / base:.2f}"]
            row += [f"{stl.megabytes:.0f}"]
            if not flags:
                yield *row, "", ""
                continue
            words = [
                ROOT / "bench/manifold_finish.py",
                cell,
                size,
                radius,
                skin,
                "part.stl",
                "b.stl",
            ]
            peer = timed(sys.executable, *words)
            seconds, volume = map(float, peer.output.split())
            if abs(volume / report["volume"] - 1) > 0.005:
                raise RuntimeError(f"Manifold's volume is {volume}, and ours {report['volume']}")
            yield *row, f"{seconds:.1f}", f"{peer.megabytes:.0f}"
