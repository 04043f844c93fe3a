"""The pack's script and the tables that come of it, with stand-ins for a GPU and for its programs."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from common import ROOT

BENCH = """
name=${1#*^}
kept=1 time=0.002
case $name in */cpu/*) time=0.01;; whole_edits/*/1/*) kept=0;; esac
figures="\\"median\\": $time, \\"first\\": $time, \\"nodes\\": $time, \\"radii\\": $time"
echo "$name"
echo "{\\"benchmarks\\": [{$figures, \\"triangles\\": 2e6, \\"judged\\": 1, \\"kept\\": $kept}]}" >"${2#*=}"
"""
TESTS = """
case $1 in
  --gtest_list_tests) printf 'Suite.\\n  One/cuda  # GetParam() = 3\\n  Two/cuda\\n';;
  *) echo '[  PASSED  ] 1 test.';;
esac
"""


def script(path, text):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(f"#!/bin/sh\n{text}\n")
    Path(path).chmod(0o755)


@pytest.fixture(autouse=True)
def pack(in_a_folder_of_its_own):
    script("tools/nvidia-smi", "echo Mock GPU")
    script("tools/compute-sanitizer", 'while [ "${1#--}" != "$1" ]; do shift 2; done; exec "$@"')
    for name, text in {"lamella-bench": BENCH, "lamella-backend-tests": TESTS}.items():
        script(f"pack/bin/{name}", text)
    for name in ("lamella-judge", "device_view"):
        script(f"pack/bin/{name}", "true")
    shutil.copy(ROOT / "tools/pack/run_pack.py", "pack/run")
    Path("pack/commit").write_text("abc1234\n")
    with zipfile.ZipFile("pack/mock-1-py3-none-any.whl", "w") as wheel:
        wheel.writestr("mock.py", "def main(): print('CPU: 1 thread\\nGPU 0: Mock GPU')")
        for name, text in {
            "METADATA": "Metadata-Version: 2.1\nName: mock\nVersion: 1\n",
            "WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
            "entry_points.txt": "[console_scripts]\nlamella = mock:main\n",
            "RECORD": "",
        }.items():
            wheel.writestr(f"mock-1.dist-info/{name}", text)


def left(ending):
    [path] = Path("out").glob(f"*.{ending}")
    return path


def run_pack(*words):
    """The script's status, and by step the statuses of its checks."""
    done = subprocess.run(
        [sys.executable, "pack/run", "--out", "out", *words],
        env=os.environ | {"PATH": f"{Path('tools').resolve()}:{os.environ['PATH']}"},
        capture_output=True,
        text=True,
        check=False,
    )
    steps = json.loads(left("json").read_text())["steps"]
    table = [line.split()[:2] for line in done.stdout.splitlines()[-len(steps) :]]
    assert table == [[name, step["status"]] for name, step in steps.items()]
    return done.returncode, {name: [c[1] for c in step["checks"]] for name, step in steps.items()}


def write_tables():
    shutil.copy(ROOT / "docs/performance.md", "page.md")
    words = [ROOT / "dev", "tables", left("json"), "--page", "page.md"]
    done = subprocess.run(words, capture_output=True, text=True, check=False)
    return done, Path("page.md").read_text()


def test_without_a_gpu_its_steps_are_skipped_and_no_table_is_written():
    script("tools/nvidia-smi", "echo No devices were found; exit 6")
    status, steps = run_pack()
    assert (status, steps.pop("install"), steps.pop("doctor")) == (0, ["passed"], ["passed"])
    assert list(steps.values()) == [["skipped"]] * 6
    done, page = write_tables()
    assert "no benchmark of a GPU" in done.stderr
    assert page == (ROOT / "docs/performance.md").read_text()


def test_it_goes_on_past_a_crash_a_skip_and_a_mesh_that_is_no_solid():
    faults = "case $1 in *One*) kill -SEGV $$;; *Doctor*) echo '[  PASSED  ] 0 tests.'; exit;; esac"
    script("pack/bin/lamella-backend-tests", faults + TESTS)
    script("pack/bin/lamella-judge", "echo it is open; exit 1")
    error = '{"benchmarks": [{"error_occurred": true, "error_message": "no solid"}]}'
    script(
        "pack/bin/lamella-bench",
        f"{BENCH}case $1 in *stl/cuda/1*) echo '{error}' >${{2#*=}};; esac",
    )
    status, steps = run_pack("tests", "jobs", "sanitizer", "small")
    assert (status, steps["tests"]) == (1, ["FAILED", "passed", "passed"])
    assert (steps["jobs"], steps["sanitizer"]) == (["FAILED"], ["FAILED"] * 4)
    assert steps["small"] == ["passed"] * 8 + ["FAILED"] + ["passed"] * 3
    assert "it is open" in left("log").read_text()
    assert "| Crowded | 3,000 | STL |  | no result | 10.0 |  |" in write_tables()[1]


def test_a_step_that_hangs_leaves_the_later_ones_their_time():
    script("pack/bin/lamella-judge", "sleep 1000")
    status, steps = run_pack("jobs", "sanitizer", "--seconds", "16")
    assert (status, steps["jobs"], steps["sanitizer"]) == (1, ["FAILED"], ["passed"] * 4)


def test_a_gpus_results_become_the_pages_tables():
    assert run_pack("small", "large")[0] == 0
    done, page = write_tables()
    assert done.returncode == 0, done.stderr
    assert "one Mock GPU" in page
    assert "| Thin | 79,200 | Device view | 2.0 | 2.0 | 10.0 | 5.00 |" in page
    assert "| Crowded | 3,000 | All radii | 2.0 | 2.0, some remade | 10.0 | 5.00 |" in page


def test_a_rehearsals_times_never_reach_the_page():
    assert run_pack("--cpu", "small")[0] == 0
    done, page = write_tables()
    assert "| Rehearsal, ms |" in done.stdout
    assert page == (ROOT / "docs/performance.md").read_text()


def check_kernel(source, *flags):
    if not shutil.which("nvcc"):
        pytest.skip("no CUDA toolkit")
    Path("a.cu").write_text(source)
    words = [sys.executable, ROOT / "tools/check_kernels.py", "nvcc", "-cubin", *flags, "a.cu"]
    return subprocess.run(words, capture_output=True, text=True, check=False)


@pytest.mark.parametrize("inlining", ["__forceinline__", "__noinline__"])
def test_a_spill_stops_the_build_also_in_a_function_that_a_kernel_calls(inlining):
    loads = "".join(f"float a{k} = p[{k}];" for k in range(60))
    stores = "".join(f"p[{k}] = a{k};" for k in range(60))
    source = f"__device__ {inlining} void g(volatile float* p) {{ {loads}{stores} }}"
    source += "__global__ void f(float* p) { g(p); }"
    done = check_kernel(source, "-maxrregcount=32")
    assert (done.returncode, "spills" in done.stderr) == (1, True)


@pytest.mark.parametrize(("floats", "fault"), [(200, ""), (300, "a stack of 1200 bytes")])
def test_a_kernel_with_a_large_stack_stops_the_build(floats, fault):
    body = f"volatile float a[{floats}]; for (int k = 0; k < n; ++k) a[k] = p[k]; *p = a[n / 2];"
    done = check_kernel(f"__global__ void f(float* p, int n) {{ {body} }}")
    assert done.returncode == bool(fault)
    assert fault in done.stderr
