#!/usr/bin/env python3
"""Tests and times Lamella on this machine's GPU. It goes on past a failure, and ends with a table.

Each run leaves two files, named by its time: a .json for `./dev tables`, and a .log with all that
each command printed.
"""

import argparse
import importlib.util
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

PACK = Path(__file__).resolve().parent
THREADS = len(os.sched_getaffinity(0))
# Each process that uses the GPU holds a context there, and they take turns.
AT_ONCE = min(8, THREADS)
# In seconds. What is left of eight minutes is for ending commands that are over their time.
ALL_TIME = 465
PASSED, FAILED, SKIPPED = "passed", "FAILED", "skipped"


class Check(NamedTuple):
    name: str
    status: str
    why: str = ""
    output: str = ""


class Skip(Exception):
    """A whole step cannot run here."""


class Run:
    """What the steps share. `side` is "cuda", "rehearsal" for the CPU in its place, or None."""

    def __init__(self, side: str | None, work: Path, log: Path, jobs: list[Path]) -> None:
        self.side, self.work, self.log, self.jobs = side, work, log, jobs
        self.deadline = 0.0
        self.benchmarks: dict[str, Any] = {}
        self.lamella = work / "site/bin/lamella"
        self.environment = os.environ | {
            "LAMELLA_BUILD": str(self.lamella.parent),
            "LAMELLA_CASES": str(PACK / "tests/cases"),
            "LAMELLA_TEST_BACKEND": "cuda" if side == "cuda" else "cpu",
            "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
            "PYTHONDONTWRITEBYTECODE": "1",
            "PYTHONPATH": f"{work}/site:{os.environ.get('PYTHONPATH', '')}".rstrip(":"),
            "TMPDIR": str(work),  # So that a command which is stopped leaves nothing.
        }

    def backend(self) -> str:
        if self.side is None:
            raise Skip("no GPU")
        return self.environment["LAMELLA_TEST_BACKEND"]

    def command(self, name: str, *words: object, must_say: str = "") -> Check:
        """It fails unless it ends in time, with status 0, and prints what matches `must_say`."""
        left = self.deadline - time.monotonic()
        if left < 1:
            return Check(name, FAILED, "no time was left")
        line = ["timeout", "--kill-after=2", f"{left:.1f}", *map(str, words)]
        with tempfile.TemporaryFile("w+", errors="replace") as file:
            status = subprocess.call(
                line,
                stdin=subprocess.DEVNULL,
                stdout=file,
                stderr=file,
                cwd=self.work,
                env=self.environment,
            )
            file.seek(0)
            output = file.read()
        with self.log.open("a") as log:
            log.write(f"==== {name}: status {status}\n$ {shlex.join(line[3:])}\n{output}\n")
        if status != 0:
            why = "out of time" if time.monotonic() > self.deadline else f"status {status}"
            return Check(name, FAILED, why, output)
        if not re.search(must_say, output):
            return Check(name, FAILED, f"it did not print {must_say!r}", output)
        return Check(name, PASSED, output=output)

    def gtest(self, name: str, test: str, *before: object) -> Check:
        """A test that skips itself has not found the GPU, and so fails."""
        words = *before, PACK / "bin/lamella-backend-tests", f"--gtest_filter={test}"
        return self.command(name, *words, must_say=r"PASSED  \] 1 test")


def at_once(check: Callable[[str], Check], names: Iterable[str]) -> list[Check]:
    with ThreadPoolExecutor(AT_ONCE) as pool:
        return list(pool.map(check, names))


def install(run: Run) -> list[Check]:
    """Installs the wheel into a temporary folder. It runs before any other step."""
    for program in (PACK / "bin").iterdir():
        if not os.access(program, os.X_OK):  # Some ways of copying lose this.
            program.chmod(0o755)
    pip = sys.executable, "-m", "pip", "install", "--no-index", "--no-deps", "--no-cache-dir"
    return [run.command("pip", *pip, "--target", run.work / "site", *PACK.glob("*.whl"))]


def doctor(run: Run) -> list[Check]:
    """`lamella doctor`."""
    found = "GPU 0: " if run.side == "cuda" else "CPU: "
    check = run.command("doctor", run.lamella, "doctor", must_say=found)
    print(check.output, flush=True)
    return [check._replace(status=FAILED, why="a trial") if "FAILED" in check.output else check]


def tests(run: Run) -> list[Check]:
    """The back ends' tests, each in a process of its own, and the example in CUDA."""
    wanted = "--gtest_list_tests", f"--gtest_filter=*/{run.backend()}"
    listed = run.command("list", PACK / "bin/lamella-backend-tests", *wanted, must_say=r"\n  \w")
    if listed.status == FAILED:
        return [listed]
    names = [
        suite + test
        for suite, lines in re.findall(r"^(\S+\.).*\n((?:  .*\n)+)", listed.output, re.MULTILINE)
        for test in re.findall(r"^  (\S+)", lines, re.MULTILINE)
    ]
    checks = at_once(lambda name: run.gtest(name, name), names)
    if run.side != "cuda":
        return [*checks, Check("device_view", SKIPPED, "no GPU")]
    return [*checks, run.command("device_view", PACK / "bin/device_view")]


def jobs(run: Run) -> list[Check]:
    """The command builds examples/foam.csv and each file of --job, and each STL is judged."""
    flags = "--backend", run.backend(), "-o", "job.stl"
    checks = []
    for path in [PACK / "examples/foam.csv", *run.jobs]:
        check = run.command(path.name, run.lamella, "build", path, *flags)
        if check.status == PASSED:
            check = run.command(path.name, PACK / "bin/lamella-judge", "job.stl")
        checks.append(check)
    return checks


def arrays(run: Run) -> list[Check]:
    """Python's tests: arrays of PyTorch, CuPy and JAX on streams, Warp's example and the viewer."""
    run.backend()
    for module in ("numpy", "pytest"):
        if importlib.util.find_spec(module) is None:
            raise Skip(f"no {module}")

    def check(name: str) -> Check:
        pytest = sys.executable, "-m", "pytest", "-q", "-rs", "-p", "no:cacheprovider"
        done = run.command(name, *pytest, PACK / "tests/python/test_gpu.py", "-k", name)
        if done.status == PASSED and not re.search(r"\d+ passed", done.output):
            why = re.search(r"SKIPPED .*?:\d+: (.*)", done.output)
            return Check(name, SKIPPED, why[1] if why else "")
        return done

    return at_once(check, ("torch", "cupy", "jax", "numpy", "protocols", "warp", "viewer"))


def sanitizer(run: Run) -> list[Check]:
    """Every kernel, under each tool of compute-sanitizer."""
    if run.backend() != "cuda":
        raise Skip("no GPU")
    program = shutil.which("compute-sanitizer") or shutil.which(
        "/usr/local/cuda/bin/compute-sanitizer"
    )
    if program is None:
        raise Skip("no compute-sanitizer")

    def check(tool: str) -> Check:
        flags = ["--tool", tool, "--error-exitcode", "1", "--print-limit", "20"]
        if tool == "initcheck":  # One copy takes several arrays, and the unwritten gaps between.
            flags += ["--check-api-memory-access", "no"]
        return run.gtest(tool, "DeviceBackend.TheDoctorsTrialsHold/cuda", program, *flags)

    return at_once(check, ("memcheck", "racecheck", "synccheck", "initcheck"))


def benchmark(run: Run, name: str) -> Check:
    file = run.work / "benchmark.json"
    flags = f"--benchmark_filter=^{name}/", f"--benchmark_out={file}"
    check = run.command(name, PACK / "bin/lamella-bench", *flags, must_say=f"{name}/")
    if check.status == FAILED:
        return check
    [figures] = json.loads(file.read_text())["benchmarks"]
    if figures.get("error_occurred"):
        return Check(name, FAILED, figures["error_message"])
    run.benchmarks[name] = figures
    return check


def benchmarks(run: Run, struts: int) -> list[Check]:
    run.backend()
    return [
        benchmark(run, f"{job}/{side}/{crowded}/{struts}")
        for crowded in (0, 1)
        for job in ("to_view", "to_stl", "whole_edits")
        for side in (run.side, "cpu")
    ]


def small(run: Run) -> list[Check]:
    """Times lattices of 3,000 struts on the GPU and the CPU, and judges the GPU's meshes."""
    return benchmarks(run, 3000)


def large(run: Run) -> list[Check]:
    """The same for 79,200 struts. It needs 16 GB of memory, and 3 GB for temporary files."""
    return benchmarks(run, 79200)


# With each one's share of the time. A step also gets what those before it have left.
STEPS = {install: 9, doctor: 6, tests: 9, jobs: 2, arrays: 14, sanitizer: 12, small: 8, large: 40}


def take_step(step: Callable[[Run], list[Check]], run: Run) -> dict[str, Any]:
    start = time.monotonic()
    try:
        checks = step(run)
    except Skip as skip:
        checks = [Check("all", SKIPPED, str(skip))]
    except Exception as error:  # The later steps must run, whatever this one has met.
        checks = [Check("the step itself", FAILED, repr(error))]
    for check in checks:
        if check.status == FAILED:
            print(f"{check.name}: {check.why}", *check.output.splitlines()[-12:], sep="\n  ")
    statuses = [check.status for check in checks]
    return {
        "status": next(status for status in (FAILED, PASSED, SKIPPED) if status in statuses),
        "seconds": round(time.monotonic() - start, 1),
        "checks": [check[:3] for check in checks],
    }


def summary(steps: dict[str, Any]) -> str:
    lines = [f"{'Step':<10} {'Result':<8} Seconds"]
    for name, step in steps.items():
        passed = [check for check in step["checks"] if check[1] == PASSED]
        others = sorted((c for c in step["checks"] if c[1] != PASSED), key=lambda c: c[1] != FAILED)
        notes = [f"{len(passed)} of {len(step['checks'])} passed"] if passed else []
        notes += [f"{check} {status}: {why}"[:70] for check, status, why in others[:3]]
        lines.append(f"{name:<10} {step['status']:<8} {step['seconds']:7.1f}  {'; '.join(notes)}")
    return "\n".join(lines)


def find_gpu() -> str | None:
    """By NVIDIA's own tool, so that a GPU which Lamella overlooks is a failure."""
    if shutil.which("nvidia-smi") is None:
        return None
    words = ["nvidia-smi", "--query-gpu=name", "--format=csv,noheader"]
    done = subprocess.run(words, capture_output=True, text=True, check=False)
    return done.stdout.partition("\n")[0] or None if done.returncode == 0 else None


def describe_machine(gpu: str | None) -> dict[str, Any]:
    cpu = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return {
        "gpu": gpu,
        "cpu": cpu[1] if cpu else "an unknown processor",
        "threads": THREADS,
        "commit": (PACK / "commit").read_text().strip(),
    }


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog="steps:\n" + "\n".join(f"  {step.__name__:<10} {step.__doc__}" for step in STEPS),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("steps", nargs="*", metavar="STEP", help="only these")
    add("--cpu", action="store_true", help="rehearse, with the CPU in the GPU's place")
    add("--job", action="append", default=[], type=Path, metavar="FILE", help="one more to build")
    add("--out", type=Path, default=Path("results"), metavar="FOLDER", help="(default: results)")
    add("--seconds", type=float, help=f"for all steps (default: {ALL_TIME}, or an hour with --cpu)")
    asked = parser.parse_args()
    if unknown := set(asked.steps) - {step.__name__ for step in STEPS}:
        parser.error(f"there is no step {min(unknown)}; see --help")
    return asked


def main() -> int:
    asked = parse_arguments()
    end = time.monotonic() + (asked.seconds or (3600 if asked.cpu else ALL_TIME))
    steps = [s for s in STEPS if s is install or not asked.steps or s.__name__ in asked.steps]
    share = (end - time.monotonic()) / sum(STEPS[step] for step in steps)
    gpu = None if asked.cpu else find_gpu()
    asked.out.mkdir(parents=True, exist_ok=True)
    log = asked.out / time.strftime("%Y%m%d-%H%M%S.log")
    with tempfile.TemporaryDirectory() as work:
        side = "rehearsal" if asked.cpu else "cuda" if gpu else None
        run = Run(side, Path(work), log, [path.resolve() for path in asked.job])
        done: dict[str, Any] = {}
        results = {"machine": describe_machine(gpu), "steps": done, "benchmarks": run.benchmarks}
        for k, step in enumerate(steps):
            print(f"== {step.__name__}", flush=True)
            run.deadline = end - share * sum(STEPS[later] for later in steps[k + 1 :])
            done[step.__name__] = take_step(step, run)
            log.with_suffix(".json").write_text(json.dumps(results, indent=1))
    print(f"\nOn {gpu or ('the CPU, as a rehearsal' if asked.cpu else 'no GPU')}. See {log}.")
    print(summary(done))
    return int(any(step["status"] == FAILED for step in done.values()))


if __name__ == "__main__":
    sys.exit(main())
