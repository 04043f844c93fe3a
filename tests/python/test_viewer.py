"""Pictures, against what geometry predicts, and the real window under Xvfb."""

import os
import re
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from common import CASES, PROGRAM, csv_text, refusal, run, write
from matplotlib.image import imread

# Radius 1, and 20 long with its caps. Upright in 400 pixels, it has 18 to a radius.
POST = csv_text([[0, 0, 0, 0, 0, 18, 1]])


def render(path, *flags, size="400x400"):
    run("render", path, "-o", "a.png", "--size", size, *flags)
    return imread("a.png")


def covered(picture):
    return picture.min(axis=-1) < 0.97


def test_a_struts_silhouette_has_its_width_and_length():
    mask = covered(render(write("a.csv", POST), "--view", "front"))
    assert mask[200].sum() == pytest.approx(36, abs=2)
    assert mask[:, 200].sum() == pytest.approx(360, abs=3)
    assert covered(render("a.csv", "--view", "top"))[200].sum() == pytest.approx(360, rel=0.03)


def test_a_made_part_is_shown_finished():
    cell = ["--box", "5,5,5", "--size", 5, "--radius", 0.5, "--cell", "cubic", "--view", "front"]

    def share(*finish):
        run("render", "make", *cell, *finish, "--pixels", 400, "-o", "a.png")
        mask = covered(imread("a.png"))
        return mask.sum() / (mask.any(axis=0).sum() * mask.any(axis=1).sum())

    assert share("--trim") == pytest.approx(1 - 0.8**2, abs=0.03)
    assert share("--plates", "z,1.5") == pytest.approx(1 - 0.8 * 0.4, abs=0.03)
    assert share("--skin", 0.3) == pytest.approx(1, abs=0.01)


def test_a_cylinder_has_one_curvature_colour_which_the_legend_puts_at_half():
    picture = render(write("a.csv", POST), "--view", "front", "--mode", "curvature")
    hues = picture / picture.sum(axis=-1, keepdims=True).clip(1e-6)
    three_quarters_along_the_legend = hues[368, 13 + 195]
    assert np.abs(hues[80:320, 186:214] - three_quarters_along_the_legend).max() < 0.02
    assert np.abs(hues[26, 200] - three_quarters_along_the_legend).max() > 0.05


def test_parts_and_deviation_show_where_struts_cross():
    cross = write("a.csv", csv_text([[-9, 0, 0, 9, 0, 0, 1], [0, 0, -9, 0, 0, 9, 1]]))
    red, _, blue = np.moveaxis(render(cross, "--view", "front", "--mode", "parts"), -1, 0)
    fused, strut, film = (red - blue)[200, [200, 280, 368]]
    assert fused > 0.3 > 0.1 > abs(strut) > -0.2 > film
    red, _, blue = np.moveaxis(render(cross, "--view", "front", "--mode", "deviation"), -1, 0)
    assert (red - blue)[200 - 17, 200 + 17] > 0.2 > 0.03 > abs((red - blue)[200, 280])


def test_zebra_stripes_run_unbroken_from_strut_to_film():
    pieces = write("a.csv", csv_text([[0, 0, 0, 9, 0, 0, 1], [9, 0, 0, 18, 0, 0, 1]]))
    band = render(pieces, "--view", "front", "--mode", "zebra", "--node", 1, "--levels", 3)[
        165:235, :, 0
    ]
    assert np.ptp(band[:, 0]) > 0.6
    assert np.ptp(band, axis=1).max() < 0.1


def test_a_section_cuts_away_what_is_beyond_it():
    mask = covered(render(write("a.csv", POST), "--view", "front", "--section", "z=9"))
    assert not mask[:198].any()
    assert mask[202:378, 200].all()


def test_the_stages_fill_the_gap_that_the_cut_leaves():
    picture = render(
        CASES / "junction/regular-6.csv", "--mode", "stages", "--node", 0, size="1000x200"
    )
    cut, voronoi, *films = (covered(stage[20:]).sum() for stage in np.split(picture, 5, axis=1))
    assert cut < voronoi < min(films)
    assert "no node 99" in refusal(
        "render", CASES / "junction/tee.csv", "-o", "b.png", "--node", 99
    )


@pytest.fixture
def display():
    # A server that resets when a polling client leaves would drop the viewer as it connects.
    with subprocess.Popen(
        ["Xvfb", "-displayfd", "1", "-noreset", "-nolisten", "tcp", "-screen", "0", "800x600x24"],
        stdout=subprocess.PIPE,
        text=True,
    ) as server:
        yield {**os.environ, "DISPLAY": ":" + server.stdout.readline().strip()}
        server.terminate()


def eventually(condition):
    deadline = time.monotonic() + 60
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return value


def test_the_window_regenerates_as_its_slider_is_dragged_exports_and_reloads(display):
    def xdotool(words):
        return subprocess.run(
            ["xdotool", *words.split()], env=display, capture_output=True, text=True, check=False
        ).stdout

    def volume():
        found = re.search(r"volume (\S+)$", xdotool("search --name ^Lamella getwindowname"))
        return float(found[1]) if found else 0

    def width():
        dump = subprocess.run(
            ["xwd", "-root", "-silent"], env=display, capture_output=True, check=True
        ).stdout
        pixels = np.frombuffer(dump[-800 * 600 * 4 :], np.uint8).reshape(600, 800, 4)
        return covered(pixels[300, 300:, :3] / 255).sum()

    command = [PROGRAM, "view", write("a.csv", POST), "--view", "front", "--size", "800x600"]
    with subprocess.Popen(command, env=display) as viewer:
        try:
            assert eventually(volume) == pytest.approx(np.pi * (18 + 4 / 3), rel=0.01)
            assert width() == pytest.approx(54, abs=3)
            xdotool(
                "mousemove 75 46 sleep 0.5 mousedown 1 sleep 0.5 mousemove 130 46 sleep 0.5 mousemove 260 46 sleep 0.5 mouseup 1"
            )
            eventually(lambda: volume() == pytest.approx(np.pi * 9 * (18 + 4), rel=0.01))
            eventually(lambda: width() == pytest.approx(3 * 54, abs=3))
            xdotool("mousemove 235 188 sleep 0.5 mousedown 1 sleep 0.5 mouseup 1")
            eventually(Path("a-solid.stl").exists)
            # The top node goes up by two units, of 27 pixels each.
            xdotool(
                "mousemove 400 100 sleep 0.5 keydown ctrl sleep 0.3 mousedown 1 sleep 0.5 mousemove 400 73 sleep 0.5 mousemove 400 46 sleep 0.5 mouseup 1 keyup ctrl"
            )
            eventually(lambda: volume() == pytest.approx(np.pi * 9 * (20 + 4), rel=0.02))
            write("a.csv", csv_text([[0, 0, 0, 0, 0, 8, 1]]))
            eventually(lambda: volume() == pytest.approx(np.pi * 9 * (8 + 4), rel=0.01))
        finally:
            viewer.terminate()
