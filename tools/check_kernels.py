"""Runs the nvcc command that follows, and fails if a kernel spills or has a large stack."""

import re
import subprocess
import sys

# In bytes a thread: what CUDA reserves anyway. For a larger stack it reserves more, for all the
# threads that the GPU could run at once, and keeps that until the process ends.
DEFAULT_STACK = 1024

# Of a kernel, or of a function that one calls. Only a kernel has the last line.
FUNCTION = re.compile(
    r"Function properties for (?P<name>\S+)\s+(?P<frame>\d+) bytes stack frame, "
    r"(?P<spills>\d+) bytes spill stores.*\n(?:.*Used .* (?P<with_calls>\d+) bytes cumulative)?"
)
REPORT_LINE = re.compile(r"^(ptxas info| +\d+ bytes stack frame).*\n", re.MULTILINE)


def faults(report: str) -> list[str]:
    """In what `ptxas -v` printed. CUB tunes its own kernels, and lets some of them spill."""
    found = []
    for function in FUNCTION.finditer(report):
        name, stack = function["name"], int(function["with_calls"] or function["frame"])
        if stack > DEFAULT_STACK:
            found.append(f"{name} has a stack of {stack} bytes, over {DEFAULT_STACK}")
        if int(function["spills"]) and not name.startswith("_ZN3cub"):
            found.append(f"{name} spills {function['spills']} bytes")
    return found


if __name__ == "__main__":
    done = subprocess.run(
        [*sys.argv[1:], "-Xptxas=-v"], stderr=subprocess.PIPE, text=True, check=False
    )
    sys.stderr.write(REPORT_LINE.sub("", done.stderr))
    sys.exit(done.returncode or "\n".join(faults(done.stderr)) or 0)
