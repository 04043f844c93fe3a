"""The programs under test, and one small lattice that the tests save in many ways."""

import json
import os
import subprocess
import warnings
from pathlib import Path

import lamella
import numpy as np

ROOT = Path(__file__).parents[2]
BUILD = Path(os.environ.get("LAMELLA_BUILD", ROOT / "build/develop"))
PROGRAM = BUILD / "lamella"
CASES = ROOT / "tests/cases"

NODES = np.array([[0, 0, 0], [10.5, 0, 0], [0, 12.25, 0], [1, -2, 9]])
STRUTS = np.array([[0, 1], [0, 2], [0, 3], [1, 2], [1, 3], [2, 3]])
RADII = np.array([0.5, 0.625, 0.75, 0.5, 0.375, 0.5])


def attempt(*words, **keywords):
    return subprocess.run(
        [PROGRAM, *map(str, words)],
        capture_output=True,
        text=True,
        timeout=120,
        check=False,
        **keywords,
    )


def run(*words):
    done = attempt(*words)
    assert done.returncode == 0, done.stderr
    return done


def refusal(*words, **keywords):
    done = attempt(*words, **keywords)
    assert done.returncode in (1, 2), done.stdout + done.stderr
    assert "lamella: error: " in done.stderr
    return done.stderr


def report(*words):
    run(*words, "--report", "report.json")
    return json.loads(Path("report.json").read_text())


def write(name, content):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


def strut_rows(nodes=NODES, struts=STRUTS, radii=RADII):
    return [
        [*map(float, nodes[a]), *map(float, nodes[b]), float(r)]
        for (a, b), r in zip(struts, radii, strict=True)
    ]


def csv_text(rows=None, header="x1,y1,z1,x2,y2,z2,radius"):
    return "".join(
        f"{line}\n" for line in [header, *(",".join(map(str, row)) for row in rows or strut_rows())]
    )


def segments(nodes, struts, radii):
    """In an order that does not depend on the numbering."""
    radii = np.broadcast_to(np.transpose(radii), (2, len(struts))).T
    ends = np.dstack([np.asarray(nodes)[struts], radii]).round(5).tolist()
    return sorted(sorted(pair) for pair in ends)


def assert_is_sample(lattice, radii=RADII):
    assert segments(lattice.nodes, lattice.struts, lattice.radii) == segments(NODES, STRUTS, radii)
    assert len(lattice.nodes) == len(NODES)


ELBOW = [(0, 0, 0, 10, 0, 0, 0.5), (10, 0, 0, 10, 10, 0, 0.5)]


def read(path, **keywords):
    """The lattice, and its warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        lattice = lamella.read(path, **keywords)
    return lattice, "\n".join(str(warning.message) for warning in caught)


def assert_struts(lattice, rows):
    """Each row is two ends, and one radius or two."""
    ends = [[(*row[:3], row[6]), (*row[3:6], row[-1])] for row in rows]
    found = np.dstack([lattice.nodes[lattice.struts], lattice.radii])

    def canonical(pairs):
        return sorted(sorted(pair) for pair in np.round(pairs, 3).tolist())

    assert canonical(found) == canonical(ends)


def balls(lattice):
    return {tuple(p): r for p, r in zip(lattice.nodes.tolist(), lattice.balls, strict=True) if r}
