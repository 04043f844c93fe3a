"""Build many seeded random graphs, and have an outside program judge each mesh.

    tests/long_run.py JUDGE [--first 0] [--count 2000] [--solids]

JUDGE is run as `JUDGE mesh.stl struts.csv`. It prints JSON with `solid`, `thinning` and `bulge`.
With `--solids` the graphs carry solids, and it is run as `JUDGE mesh.stl` for `solid` alone.
"""

import argparse
import csv
import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

# Thirteen, so that each of the twelve kinds of graph meets each of these. A length is in braces,
# and in the graph's widest radii.
FLAGS = ["", "--levels 0", "", "--levels 1", "--tolerance 4%", "", "--levels 2", "--fillet 0"]
FLAGS += ["", "--levels 0 --cut-margin 0.1", "--levels 1 --solver jacobi"]
FLAGS += ["--edge-length {0.5}", "--edge-length {0.25}"]
MOST_THINNING, MOST_BULGE = 0.1, 1.0
# Coarse triangles cut under the surface by their own chord error.
MOST_COARSE_THINNING = 0.25
# A thin strut's even edges reach 0.78 of its radii. A triangle of those is 0.107 under its ball.
MOST_EVEN_THINNING = 0.107
FLAGS_WITH_SOLIDS = ["", "--levels 0", "", "--levels 1", "--tolerance 4%", "", "--levels 2"]


def flags_for(seed, graph):
    rows = csv.DictReader(graph.read_text().splitlines())
    widest = max(float(row[name]) for row in rows for name in ("r1", "r2"))
    return re.sub(r"{(.*)}", lambda radii: str(float(radii[1]) * widest), FLAGS[seed % len(FLAGS)])


def fault_of(seed, judge, build, graph):
    mesh, has_solids = graph.with_name("mesh.stl"), graph.suffix == ".3mf"
    subprocess.run([build / "lamella-random-graphs", graph, str(seed)], check=True)
    flags = (
        FLAGS_WITH_SOLIDS[seed % len(FLAGS_WITH_SOLIDS)] if has_solids else flags_for(seed, graph)
    )
    command = [build / "lamella", "build", graph, "-o", mesh, "--threads", "1", *flags.split()]
    built = subprocess.run(command, capture_output=True, text=True, check=False)
    if built.returncode:
        return f"{flags}: exit {built.returncode}: {built.stderr.strip()}"
    command = [judge, mesh] if has_solids else [judge, mesh, graph]
    text = subprocess.run(command, capture_output=True, text=True, check=False).stdout
    found = json.loads(text.replace("-nan", "NaN").replace("nan", "NaN"))
    if not found["solid"]:
        return f"{flags}: not a solid: {text}"
    if has_solids:
        return None
    coarse = "--levels 0" in flags or "4%" in flags
    fine = MOST_EVEN_THINNING if "--edge-length" in flags else MOST_THINNING
    most_thinning = MOST_COARSE_THINNING if coarse else fine
    if not (found["bulge"] <= MOST_BULGE and found["thinning"] <= most_thinning):
        return f"{flags}: thinning {found['thinning']}, bulge {found['bulge']}"
    return None


def main():
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("judge")
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--count", type=int, default=2000)
    parser.add_argument("--build", type=Path, default=Path(__file__).parents[1] / "build")
    parser.add_argument("--solids", action="store_true")
    args = parser.parse_args()
    failed = 0
    with tempfile.TemporaryDirectory() as folder:
        graph = Path(folder) / ("graph.3mf" if args.solids else "graph.csv")
        for seed in range(args.first, args.first + args.count):
            if fault := fault_of(seed, args.judge, args.build, graph):
                failed += 1
                print(f"seed {seed}: {fault}", flush=True)
    print(f"{args.count - failed} passed, {failed} failed")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
