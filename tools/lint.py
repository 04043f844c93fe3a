"""Runs every linter on the checkout, with the compile commands that `./dev test` leaves."""

import json
import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def tidy_commands() -> list[list[str]]:
    """One for each C++ translation unit. The .cu files are seen as the emulator compiles them."""
    commands: dict[str, list[str]] = {}
    for entry in json.loads((ROOT / "build/develop/compile_commands.json").read_text()):
        if entry["file"].endswith(".cu") or "site-packages" in entry["file"]:
            continue
        if "cmake_pch" in entry["file"]:
            continue
        # A file must compile without the precompiled headers, which Clang could not read anyway.
        words = shlex.split(re.sub(r"-include \S*cmake_pch\S*", "", entry["command"]))
        flags = [w for w in words[1 : words.index("-o")] if not w.startswith(("-f", "-W"))]
        commands.setdefault(
            entry["file"],
            [
                "clang-tidy",
                "--quiet",
                f"--config-file={ROOT}/.clang-tidy",
                entry["file"],
                "--",
                *flags,
            ],
        )
    for source in sorted((ROOT / "tests/fuzz").glob("*.cpp")):
        includes = [f"-I{ROOT}/{folder}" for folder in ("host", "host/include", "kernels")]
        commands[str(source)] = [
            "clang-tidy",
            "--quiet",
            str(source),
            "--",
            "-std=c++17",
            '-DLAMELLA_ENDING="csv"',
            *includes,
        ]
    return list(commands.values())


def passes(command: list[str]) -> bool:
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    if done.returncode:
        print(*command[:4], "\n", done.stdout, done.stderr, flush=True)
    return done.returncode == 0


def main() -> int:
    patterns = [f"*.{ending}" for ending in ("c", "cpp", "hpp", "h", "cu", "cuh")]
    sources = subprocess.check_output(["git", "ls-files", *patterns], cwd=ROOT, text=True).split()
    commands = [
        ["clang-format", "--dry-run", "--Werror", *sources],
        [sys.executable, "-m", "ruff", "check"],
        [sys.executable, "-m", "ruff", "format", "--check"],
        [sys.executable, "-m", "mypy"],
        [sys.executable, "tools/folder_order.py"],
        *tidy_commands(),
    ]
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        failed = list(pool.map(passes, commands)).count(False)
    print(f"{failed} of {len(commands)} linter runs found faults")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
