"""Runs programs and benchmarks, and judges the meshes that they leave."""

import json
import subprocess
import time
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

ROOT = Path(__file__).resolve().parents[1]
BUILD = ROOT / "build/develop"


class Run(NamedTuple):
    seconds: float
    megabytes: float
    finished: bool
    output: str = ""


def timed(*words: object, patience: float = 600) -> Run:
    # A child of this process would start with this one's peak memory.
    limited = ["time", "-f", "%M", "timeout", "--foreground", str(patience), *map(str, words)]
    start = time.perf_counter()
    done = subprocess.run(limited, capture_output=True, text=True, check=False)
    seconds = time.perf_counter() - start
    if done.returncode != 0 and seconds < patience:
        raise RuntimeError(f"{words} failed: {done.stderr}")
    return Run(seconds, int(done.stderr.split()[-1]) / 1024, done.returncode == 0, done.stdout)


def command(*words: object) -> tuple[Run, Any]:
    """A run of `lamella`, and its report."""
    run = timed(BUILD / "lamella", *words, "--report", "report.json")
    return run, json.loads(Path("report.json").read_text())


def irregular(nodes: int, struts: int) -> str:
    timed(BUILD / "lamella-random-graphs", "graph.csv", nodes, struts, 0.05)
    return "graph.csv"


def benchmarks(pattern: str, repetitions: int = 5) -> dict[str, dict[str, float]]:
    """The fastest of some interleaved runs of each, with its time in `seconds`."""
    flags = [
        f"filter={pattern}",
        f"repetitions={repetitions}",
        "enable_random_interleaving",
        "format=json",
        "min_time=0.3",
    ]
    text = subprocess.check_output(
        [BUILD / "lamella-bench", *(f"--benchmark_{flag}" for flag in flags)]
    )
    runs = [
        run
        for run in json.loads(text)["benchmarks"]
        if run["run_type"] == "iteration" and not run.get("error_occurred")
    ]
    runs.sort(key=lambda run: -run["real_time"])
    return {
        run["name"].removesuffix("/real_time"): {**run, "seconds": run["real_time"] * 1e-9}
        for run in runs
    }


def stl_faults(path: str) -> tuple[int, int]:
    """Its triangles, and its edges that are not used once each way, with equal corners welded."""
    corners = np.fromfile(
        path, [("normal", "V12"), ("corners", "V12", 3), ("spare", "V2")], offset=84
    )["corners"]
    faces = np.unique(corners.ravel(), return_inverse=True)[1].reshape(-1, 3)
    after = np.roll(faces, -1, axis=1)
    edges, uses = np.unique(faces << 32 | after, return_counts=True)
    return len(faces), int(((uses > 1) | ~np.isin(edges, after << 32 | faces)).sum())
