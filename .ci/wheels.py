"""Builds the sdist, and from it a stable-ABI wheel for each system, in dist/. It runs on x86-64 Debian.

Name some of the systems to build only those.
"""

import os
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
DIST = ROOT / "dist"


class Target(NamedTuple):
    tag: str
    compiler: list[str]
    debian_packages: str
    link_flags: list[str]
    suffix: str = ".abi3.so"


# The names are conda-forge's.
TARGETS = {
    "linux-64": Target("manylinux_2_17_x86_64", ["x86_64-linux-gnu-gcc"], "gcc", ["-lm"]),
    "linux-aarch64": Target(
        "manylinux_2_17_aarch64", ["aarch64-linux-gnu-gcc"], "gcc-aarch64-linux-gnu libc6-dev-arm64-cross", ["-lm"]
    ),
    # On Windows, GCC aligns the stack to 16 bytes and still moves wider vectors as if aligned (its bug 54412).
    "win-64": Target(
        "win_amd64",
        ["x86_64-w64-mingw32-gcc", "-Wa,-muse-unaligned-vector-move"],
        "gcc-mingw-w64-x86-64-win32",
        ["-static-libgcc", "-lpython3", "-Wl,--no-insert-timestamp"],
        ".pyd",
    ),
    "osx-arm64": Target(
        "macosx_11_0_arm64",
        [sys.executable, "-m", "ziglang", "cc", "-target", "aarch64-macos.11.0"],
        "",
        ["-undefined", "dynamic_lookup"],
    ),
}


def run(*command, **options):
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **options)
    if done.returncode:
        sys.exit(f"{done.stdout}failed: {' '.join(map(str, command))}")
    return done.stdout


def module(*command, **options):
    tools = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"  # where auditwheel finds patchelf
    environment = os.environ | {"PATH": tools} | options.pop("env", {})
    return run(sys.executable, "-m", *command, env=environment, **options)


def python_flags(system):
    if system == "linux-64":
        return [f"-I{sysconfig.get_path('include')}"]
    folder = run(ROOT / ".ci/foreign-python", system).strip()
    return [f"-I{folder}/include", f"-L{folder}/libs"] if system == "win-64" else [f"-I{folder}/include/python3.11"]


def build_sdist_and_bare_wheel(work):
    """Returns the unpacked sdist, and the unpacked wheel that it gives without a compiler."""
    module("build", "--no-isolation", "--outdir", work, ROOT, env={"CC": "false"})
    (sdist,), (wheel,) = work.glob("*.tar.gz"), work.glob("*.whl")
    with tarfile.open(sdist) as archive:
        archive.extractall(work / "source")
    module("wheel", "unpack", "--dest", work / "bare", wheel)
    print(shutil.copy(sdist, DIST))
    (source,), (bare,) = (work / "source").iterdir(), (work / "bare").iterdir()
    if extensions := [*bare.rglob("*.so"), *bare.rglob("*.pyd")]:
        sys.exit(f"{extensions[0].name} would be in every system's wheel.")
    return source, bare


def build_wheel(system, flags, source, bare, work):
    target = TARGETS[system]
    (extension,) = tomllib.loads((source / "pyproject.toml").read_text())["tool"]["setuptools"]["ext-modules"]
    tree = shutil.copytree(bare, work / system / "tree")
    built = tree / (extension["name"].replace(".", "/") + target.suffix)
    flags = [*flags, *extension["extra-compile-args"], "-shared", "-fPIC", "-s"]
    run(*target.compiler, *flags, *extension["sources"], *target.link_flags, "-o", built, cwd=source)

    module("wheel", "pack", "--dest-dir", tree.parent, tree)
    (packed,) = tree.parent.glob("*.whl")
    plain_tag = target.tag.replace("manylinux_2_17", "linux")
    wheel = tree.parent / module("wheel", "tags", "--remove", "--platform-tag", plain_tag, packed).strip()
    if system.startswith("linux"):  # auditwheel gives it the tag that it deserves
        module("auditwheel", "repair", "--plat", "auto", "--wheel-dir", tree.parent, wheel)
        (wheel,) = tree.parent.glob("*manylinux*.whl")
    if target.tag not in wheel.name:
        sys.exit(f"{wheel.name} needs a newer system than {target.tag}.")
    module("abi3audit", "--strict", wheel)
    print(shutil.copy(wheel, DIST))


def main(systems):
    for system in systems:
        if system not in TARGETS:
            sys.exit(f"There is no system {system}. The choices are: {', '.join(TARGETS)}.")
        target = TARGETS[system]
        if not shutil.which(target.compiler[0]):
            sys.exit(f"{target.compiler[0]} is not on the PATH. Run: apt-get install {target.debian_packages}")
    flags = {system: python_flags(system) for system in systems}
    shutil.rmtree(DIST, ignore_errors=True)
    DIST.mkdir()
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(os.cpu_count()) as pool:
        source, bare = build_sdist_and_bare_wheel(Path(folder))
        list(pool.map(lambda system: build_wheel(system, flags[system], source, bare, Path(folder)), systems))


if __name__ == "__main__":
    main(sys.argv[1:] or list(TARGETS))
