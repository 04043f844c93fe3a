import subprocess
import sys
from pathlib import Path

import pytest

TOOL = Path(__file__).parents[2] / "tools/folder_order.py"


@pytest.mark.parametrize(
    ("source", "include", "allowed"),
    [
        ("host/step/a.cpp", '"pipeline/b.hpp"', True),
        ("host/cli/a.cpp", '"lamella/b.hpp"', True),
        ("host/pipeline/a.cpp", '"step/b.hpp"', False),
        ("host/pipeline/a.cpp", '"../step/b.hpp"', False),
        ("kernels/cpu/a.cpp", "<lamella/b.hpp>", False),
        ("host/cli/a.cpp", '"pipeline/b.hpp"', False),
        ("host/include/lamella/a.hpp", '"rules/b.hpp"', False),
        ("host/unplaced/a.cpp", "<vector>", False),
    ],
)
def test_a_folder_may_include_only_those_before_it(tmp_path, source, include, allowed):
    headers = ("host/pipeline", "host/step", "host/include/lamella", "kernels/rules")
    files = {f"{folder}/b.hpp": "" for folder in headers} | {source: f"#include {include}\n"}
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    done = subprocess.run([sys.executable, TOOL, tmp_path], capture_output=True, text=True)
    assert (done.returncode == 0) == allowed
    assert (source in done.stderr) != allowed
