"""Runs the nvcc command that follows, and fails if a kernel spills or has a large stack."""

import re
import subprocess
import sys

# In bytes a thread: what CUDA reserves anyway. For a larger stack it reserves more, for all the
# threads that the GPU could run at once, and keeps that until the process ends.
DEFAULT_STACK = 1024

KERNEL = re.compile(
    r"entry function '(?P<name>\S+)' for '(?P<gpu>\S+)'.*?(?P<frame>\d+) bytes stack frame, "
    r"(?P<spills>\d+) bytes spill stores.*?Used \d+ registers(?P<more>[^\n]*)",
    re.DOTALL,
)
REPORT_LINE = re.compile(r"^(ptxas info| +\d+ bytes stack frame).*\n", re.MULTILINE)


def faults(report: str) -> list[str]:
    """In what `ptxas -v` printed. CUB tunes its own kernels, and lets some of them spill."""
    found = []
    for kernel in KERNEL.finditer(report):
        with_calls = re.search(r"(\d+) bytes cumulative stack", kernel["more"])
        stack = int(with_calls[1] if with_calls else kernel["frame"])
        where = f"{kernel['name']} on {kernel['gpu']}"
        if stack > DEFAULT_STACK:
            found.append(f"{where} has a stack of {stack} bytes, over {DEFAULT_STACK}")
        if int(kernel["spills"]) and not kernel["name"].startswith("_ZN3cub"):
            found.append(f"{where} spills {kernel['spills']} bytes")
    return found


if __name__ == "__main__":
    done = subprocess.run(
        [*sys.argv[1:], "-Xptxas=-v"], stderr=subprocess.PIPE, text=True, check=False
    )
    sys.stderr.write(REPORT_LINE.sub("", done.stderr))
    sys.exit(done.returncode or "\n".join(faults(done.stderr)) or 0)
