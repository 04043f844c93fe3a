"""Starts the `lamella` command. It is outside the package, whose imports would delay each run."""

import os
import signal
import sys

SITE = os.path.dirname(os.path.abspath(__file__))


def offer_gmsh() -> None:
    """If `lamella[tet]` has put Gmsh beside us, LAMELLA_GMSH gets the command that runs it."""
    if not os.path.exists(f"{SITE}/gmsh.py"):
        return
    import shlex

    # Gmsh links the libraries of a desktop even where it opens no window. Our wheel has them.
    folders = {"LD_LIBRARY_PATH": f"{SITE}/lamella/lib/gmsh", "PYTHONPATH": SITE}
    settings = [
        f"{name}={os.pathsep.join(filter(None, [folder, os.environ.get(name)]))}"
        for name, folder in folders.items()
    ]
    script = "import gmsh, sys; gmsh.initialize(sys.argv, run=True); gmsh.finalize()"
    os.environ.setdefault(
        "LAMELLA_GMSH", shlex.join(["/usr/bin/env", *settings, sys.executable, "-c", script])
    )


def main() -> None:
    offer_gmsh()
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # Python ignores it, and the program would too.
    os.execv(f"{SITE}/lamella/bin/lamella", sys.argv)
