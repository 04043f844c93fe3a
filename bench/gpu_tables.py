"""Turns the results of the pack's script into the GPU's tables of docs/performance.md."""

import argparse
import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from tables import PAGE, markdown, rewrite

LATTICES = [(crowded, struts) for struts in (3000, 79200) for crowded in (0, 1)]
BUILDS = {"Device view": ("to_view", "median"), "STL": ("to_stl", "median")}
EDITS = {
    "First edit": ("whole_edits", "first"),
    "All nodes": ("whole_edits", "nodes"),
    "All radii": ("whole_edits", "radii"),
}


def rows(runs: dict[str, Any], side: str, jobs: dict[str, tuple[str, str]]) -> Iterator[list[str]]:
    own = "GPU" if side == "cuda" else "Rehearsal"
    yield ["Lattice", "Struts", "Job", "Million triangles", f"{own}, ms", "CPU, ms", "CPU over it"]
    for crowded, struts in LATTICES:
        for label, (job, counter) in jobs.items():
            ours, cpu = (runs.get(f"{job}/{each}/{crowded}/{struts}") for each in (side, "cpu"))
            if ours and not ours.get("judged"):
                sys.exit(f"no mesh of {ours['name']} was judged")
            times = [
                f"{1e3 * run[counter]:,.1f}" + ("" if run.get("kept", 1) else ", some remade")
                if run
                else "no result"
                for run in (ours, cpu)
            ]
            yield [
                "Crowded" if crowded else "Thin",
                f"{struts:,}",
                label,
                f"{ours['triangles'] / 1e6:.1f}" if ours else "",
                *times,
                f"{cpu[counter] / ours[counter]:.2f}" if ours and cpu else "",
            ]


def main() -> None:
    parser = argparse.ArgumentParser(prog="./dev tables", description=__doc__)
    parser.add_argument("files", nargs="+", type=Path, help="its .json files; later ones count")
    parser.add_argument("--page", type=Path, default=PAGE, help="the page to rewrite")
    asked = parser.parse_args()
    results = [json.loads(path.read_text()) for path in asked.files]
    machine = results[0]["machine"]
    if any(each["machine"] != machine for each in results):
        sys.exit("these results are of different machines or commits")
    runs = {name: run for each in results for name, run in each["benchmarks"].items()}
    side = "cuda" if machine["gpu"] else "rehearsal"
    if not any(f"/{side}/" in name for name in runs):
        sys.exit("these results have no benchmark of a GPU")
    parts = {
        "gpu_machine": f"Measured on one {machine['gpu']}, beside {machine['threads']} threads of\n"
        f"{machine['cpu']}, at commit {machine['commit']}.\n",
        "gpu_builds": markdown(rows(runs, side, BUILDS)),
        "gpu_edits": markdown(rows(runs, side, EDITS)),
    }
    print(parts["gpu_builds"], parts["gpu_edits"], sep="\n")
    if side != "cuda":
        print("No GPU has measured these, so the page stays as it is.")
        return
    for name, text in parts.items():
        rewrite(name, text, asked.page)


if __name__ == "__main__":
    main()
