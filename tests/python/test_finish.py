"""Finished parts from the command, from batches and from Python."""

import json
import subprocess
from pathlib import Path

import lamella
import numpy as np
import pytest
import trimesh
from common import refusal, report, run, write

POST = "x1,y1,z1,x2,y2,z2,r\n0,0,0,0,0,10,1\n"
BRACKET = ["--part", "example", "--cell", "bcc", "--size", 8, "--radius", 0.8, "--levels", 1]
DISC = 12 * np.sin(np.pi / 12)  # At level 1.


def slab(name, bottom, top):
    trimesh.creation.box(bounds=[[-3, -3, bottom], [3, 3, top]]).export(name)
    return name


def test_operations_follow_the_order_of_the_flags():
    post = ["build", write("a.csv", POST), "--levels", 1, "-o", "a.stl"]
    clip, join = ["--clip", slab("c.stl", 2, 5)], ["--join", slab("j.obj", 4, 6)]
    take = ["--subtract", slab("s.ply", 1, 3)]
    for flags, volume in [
        ([*clip, *join], 2 * DISC + 72),
        ([*join, *clip], 2 * DISC + 36),
        ([*clip, *join, *take, *clip], DISC + 36),
    ]:
        assert report(*post, *flags)["volume"] == pytest.approx(volume, abs=0.01)
        assert trimesh.load("a.stl").volume == pytest.approx(volume, abs=0.01)
    assert "would replace an input" in refusal("build", "a.csv", *clip, "-o", "c.stl")
    assert "STEP cannot be made" in refusal("build", "a.csv", *clip, "-o", "a.step")


def test_python_gives_the_bytes_of_the_command():
    flags = ["--clip", slab("c.stl", 2, 5), "--join", slab("j.stl", 4, 6), "--flat-ends"]
    run("build", write("a.csv", POST), *flags, "--subtract", slab("s.stl", 1, 3), "-o", "a.ply")
    lattice = lamella.read("a.csv", flat_ends=True)
    lamella.build(lattice.clipped("c.stl").joined("j.stl").subtracted(Path("s.stl")), "b.ply")
    assert Path("a.ply").read_bytes() == Path("b.ply").read_bytes()
    box = trimesh.load("c.stl")
    cut = lamella.Model(lattice.clipped((box.vertices, box.faces)), levels=1)
    assert cut.report()["volume"] == pytest.approx(3 * DISC)
    assert lamella.build(lattice, levels=1)["volume"] == pytest.approx(10 * DISC)

    finish = ["--skin", 1, "--plates", "Z,3", "--drain", "30,15,0,3", "--drain=0,15,30,2"]
    run("make", *BRACKET, *finish, "-o", "a.ply")
    drains = [(30, 15, 0, 3), (0, 15, 30, 2)]
    part = lamella.make(
        "bcc", 8, part="example", radius=0.8, skin=1, plates=("z", 3), drains=drains
    )
    assert lamella.build(part, "b.ply", levels=1)["voids"] == 0
    assert Path("a.ply").read_bytes() == Path("b.ply").read_bytes()


def test_messages_name_the_options_as_each_front_end_spells_them():
    assert "give --skin or --plates" in refusal("make", *BRACKET, "--drain=1,1,1,1", "--no-output")
    assert "as in z,1.5" in refusal("make", *BRACKET, "--plates", "2", "--no-output")
    assert "see --drain" in run("make", *BRACKET, "--skin", 1, "--no-output").stderr
    with pytest.raises(lamella.InputError, match="leave out `inside`"):
        lamella.make("bcc", 5, box=(5, 5, 5), trim=True, inside=True)
    with pytest.raises(lamella.InputError, match="an axis and a thickness"):
        lamella.make("bcc", 5, box=(5, 5, 5), plates=1)


def test_a_batch_repeats_flags_and_builds_again_when_a_solid_changes():
    Path("jobs").mkdir()
    write("jobs/a.csv", POST)
    slab("jobs/low.stl", -2, 3), slab("jobs/high.stl", 7, 12)
    box = {"box": "10,10,10", "size": 5, "radius": 0.5, "skin": 1}
    jobs = [
        {"input": "a.csv", "subtract": [["low.stl", "high.stl"]], "output": "both.stl"},
        {"input": "a.csv", "clip": ["low.stl", "high.stl"], "output": "{clip}-end.stl"},
        {**box, "drain": [["5,2,0,1", "5,2,10,1"]], "output": "box.stl"},
    ]
    write("jobs/all.json", json.dumps({"defaults": {"levels": 1}, "jobs": jobs}))
    run("batch", "jobs/all.json")
    assert trimesh.load("jobs/both.stl").volume == pytest.approx(4 * DISC)
    assert trimesh.load("jobs/high-end.stl").bounds[0, 2] == 7
    assert len(trimesh.load("jobs/box.stl").split()) == 1
    slab("jobs/high.stl", 6.25, 12)
    run("batch", "jobs/all.json")
    assert trimesh.load("jobs/both.stl").volume == pytest.approx(3.25 * DISC)


def test_a_graph_keeps_a_trim_in_3mf_and_says_what_it_loses_elsewhere():
    box = ["make", "--box", "10,10,10", "--size", 5, "--radius", 0.5, "--trim"]
    made = report(*box, "--graph", "g.3mf", "--no-output")
    assert report("build", "g.3mf", "--no-output")["volume"] == pytest.approx(made["volume"], 1e-3)
    assert "trimmed along their axes" in run(*box, "--graph", "g.csv").stderr
    nodes = lamella.read("g.csv").nodes
    assert (nodes.min(), nodes.max()) == (0, 10)


def test_prusaslicer_slices_the_skinned_bracket_with_no_repair():
    found = report("make", *BRACKET, "--skin", 1.2, "--drain", "52,22,12,4", "-o", "a.stl")
    assert (found["bodies"], found["voids"]) == (1, 0)
    slicer = ["prusa-slicer", "--datadir", "settings"]
    text = subprocess.run([*slicer, "--info", "a.stl"], check=True, capture_output=True, text=True)
    info = dict(
        line.replace(" ", "").split("=") for line in text.stdout.splitlines() if "=" in line
    )
    assert (info["manifold"], info["number_of_parts"]) == ("yes", "1")
    assert int(info["number_of_facets"]) == found["triangles"]
    assert not [
        name for name in info if name.startswith(("facets_", "edges_", "degen", "back", "open"))
    ]
    quick = ["--layer-height", "0.35", "--perimeters", "1", "--center", "100,100"]
    subprocess.run([*slicer, "--export-gcode", *quick, "-o", "a.gcode", "a.stl"], check=True)
    assert Path("a.gcode").read_text().count(";LAYER_CHANGE") == 114
