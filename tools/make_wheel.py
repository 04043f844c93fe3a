"""Builds the wheel that needs no system package, for the Python that runs this."""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
from importlib.metadata import distribution
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
BUILD = ROOT / "build/wheel"
LIBRARIES = Path("/usr/lib/x86_64-linux-gnu")
# That of Ubuntu 22.04. Code that is compiled on Debian 12 can ask for no less.
PLATFORM = "manylinux_2_35_x86_64"

# What Gmsh's own wheel expects of the system.
GMSH_NEEDS = """GLU.so.1 GL.so.1 Xrender.so.1 Xcursor.so.1 Xfixes.so.3 Xext.so.6 Xft.so.2
    fontconfig.so.1 Xinerama.so.1 X11.so.6 gomp.so.1"""
ON_EVERY_SYSTEM = re.compile(r"lib(c|m|dl|rt|pthread|gcc_s|stdc\+\+|z)\.so")
# Debian's packages whose code is compiled into ours.
COMPILED_IN = """libboost1.74-dev libcli11-dev libeigen3-dev libfast-float-dev
    libglm-dev libimgui-dev libxsimd-dev nlohmann-json3-dev"""


def run(*words: object) -> str:
    return subprocess.check_output([str(word) for word in words], text=True)


def link_expat() -> Path:
    """auditwheel takes Expat for part of every system, which it is not. So ours has a new name."""
    library = BUILD / "liblamella-expat.so.1"
    inputs = [ROOT / "tools/arc4random.c", LIBRARIES / "libexpat.a"]
    if not library.exists() or any(p.stat().st_ctime > library.stat().st_mtime for p in inputs):
        whole = ["-Wl,--whole-archive", *inputs, "-Wl,--no-whole-archive"]
        run(
            "cc",
            "-O2",
            "-s",
            "-fPIC",
            "-shared",
            f"-Wl,-soname,{library.name}",
            *whole,
            "-o",
            library,
        )
    return library


def compile_wheel(expat: Path, with_pack: bool, folder: Path) -> Path:
    from scikit_build_core.build import build_wheel

    (BUILD / "CMakeCache.txt").unlink(missing_ok=True)  # It may be another Python's.
    # A wheel cannot carry MPI, which has to be the cluster's own.
    options = {"EXPAT_LIBRARY": str(expat), "LAMELLA_MPI": "OFF", "LAMELLA_WERROR": "ON"}
    options |= {"LAMELLA_PACK": "ON" if with_pack else "OFF", "LAMELLA_COMPLETE": "ON"}
    settings: dict[str, list[str] | str] = {"build-dir": str(BUILD)}
    settings |= {f"cmake.define.{name}": value for name, value in options.items()}
    return folder / str(build_wheel(str(folder), settings))


def add_gmsh_libraries(folder: Path, expat: Path) -> None:
    """Under their own names, by which Gmsh asks for them."""
    wanted = [LIBRARIES / f"lib{name}" for name in GMSH_NEEDS.split()]
    found = {*wanted, *(LIBRARIES / name for name in re.findall(r"(\S+) =>", run("ldd", *wanted)))}
    carried = sorted(path for path in found if not ON_EVERY_SYSTEM.match(path.name))
    folder.mkdir()
    for path in carried:
        copy = shutil.copy(expat if path.name == "libexpat.so.1" else path, folder / path.name)
        run("patchelf", "--set-soname", path.name, copy)
        run("patchelf", "--set-rpath", "$ORIGIN", copy)


def package_of(library: Path) -> str:
    name = re.sub(r"-[0-9a-f]{8}(?=\.so)", "", library.name)  # Less auditwheel's hash.
    name = name.replace("liblamella-", "lib")
    return run("dpkg-query", "--search", f"*/{LIBRARIES.name}/{name}").split(":")[0]


def cuda_licences() -> list[Path]:
    """NVIDIA's installer leaves one for all of the toolkit, and its wheels one for each part."""
    nvcc = re.search(r"^LAMELLA_NVCC:\w+=(.+)", (BUILD / "CMakeCache.txt").read_text(), re.M)
    toolkit = Path(nvcc[1] if nvcc else "").resolve().parents[1]
    parts = [f"**/nvidia_cuda_{name}-*/licenses/*" for name in ("runtime", "cccl")]
    found = [path for pattern in ("EULA.txt", *parts) for path in toolkit.glob(pattern)]
    if not found:
        sys.exit(f"the wheel must carry CUDA's licence, and there is none in {toolkit}")
    return found


def add_licences(tree: Path) -> None:
    [info] = tree.glob("*.dist-info")
    folder = info / "licenses/third-party"
    (folder / "common-licenses").mkdir(parents=True)
    libraries = [*tree.glob("lamella.libs/*"), *tree.glob("lamella/lib/gmsh/*")]
    packages = sorted({*COMPILED_IN.split(), *map(package_of, libraries)})
    for package in packages:
        text = Path("/usr/share/doc", package, "copyright").read_bytes()
        (folder / f"{package}.txt").write_bytes(text)
        for name in re.findall(r"common-licenses/([\w.-]*\w)", text.decode(errors="replace")):
            if (common := Path("/usr/share/common-licenses", name)).exists():
                shutil.copy(common, folder / "common-licenses")
    for path in distribution("nanobind").files or []:
        if path.name == "LICENSE":
            shutil.copy(str(path.locate()), folder / "nanobind.txt")
        if path.name == "robin_map.h":  # Its licence is its first comment.
            (folder / "robin-map.txt").write_text(path.read_text().partition("*/")[0] + "*/\n")
    for file in cuda_licences():
        part = "cuda" if file.name == "EULA.txt" else file.parents[1].name.split("-")[0]
        shutil.copy(file, folder / f"{part}.txt")
    (folder / "README.txt").write_text(
        "This wheel has code of nanobind, of NVIDIA's CUDA toolkit, and of the packages of Debian\n"
        "below. Debian publishes the source of each, under the name and version beside it.\n\n"
        + run("dpkg-query", "-Wf", "${Package}: ${source:Package} ${source:Version}\n", *packages)
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where the wheel goes")
    parser.add_argument("--pack", action="store_true", help="build the pack's programs too")
    asked = parser.parse_args()
    # Python's own choice of compilers may bring another linker, as conda's does.
    os.environ.update(CC=os.environ.get("CC", "cc"), CXX=os.environ.get("CXX", "c++"))
    os.environ["PATH"] = f"{Path(sys.executable).parent}:{os.environ['PATH']}"  # For patchelf.
    BUILD.mkdir(parents=True, exist_ok=True)
    asked.folder.mkdir(parents=True, exist_ok=True)
    expat = link_expat()
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        plain = compile_wheel(expat, asked.pack, work)
        repair = ["repair", "--plat", PLATFORM, "--only-plat", "--zip-compression-level", 0]
        paths = ["--ldpaths", f"{BUILD}:{LIBRARIES}", "--wheel-dir", work / "repaired"]
        run(sys.executable, "-m", "auditwheel", *repair, *paths, plain)
        [repaired] = (work / "repaired").iterdir()
        run(sys.executable, "-m", "wheel", "unpack", "--dest", work / "open", repaired)
        [tree] = (work / "open").iterdir()
        add_gmsh_libraries(tree / "lamella/lib/gmsh", expat)
        add_licences(tree)
        print(run(sys.executable, "-m", "wheel", "pack", "--dest-dir", asked.folder, tree), end="")


if __name__ == "__main__":
    main()
