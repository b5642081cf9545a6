"""The package as users get it: really built and installed, and run outside the checkout."""

import os
import shutil
import site
import subprocess
import sys
from pathlib import Path

import pytest

import reference
from support import AP1, ROOT, codes, read_exr, scene, write_dpx, write_exr

PLUG_IN = '''
from dataclasses import dataclass
from pathlib import Path

from acesconv import Affine, Function


@dataclass
class Lift:
    """lift AMOUNT [table=FILE]: adds to ACEScg, then multiplies by the number in a file."""

    amount: float
    table: Path | None = None
    space = "acescg"

    def ops(self):
        gain = float(self.table.read_text())
        return [Affine.uniform(1, self.amount), Function(lambda rgb: rgb * gain)]
'''
PLUG_IN_PROJECT = """
[project]
name = "tiny-stages"
version = "1.0"

[project.entry-points."acesconv.stages"]
lift = "tiny_stages:Lift"
exposure = "tiny_stages:Lift"
broken = "tiny_stages:Absent"
"""


def pip(*words, **environment):
    command = [sys.executable, "-m", "pip", *words, "--quiet", "--no-deps", "--no-build-isolation", "--no-index"]
    subprocess.run(command, check=True, env=os.environ | environment)


def installed_acesconv(*words, check=True):
    """-S leaves out the checkout's own editable install; the dependencies come by the path."""
    path = os.pathsep.join([str(Path("site").resolve()), *site.getsitepackages()])
    command = [sys.executable, "-S", "site/bin/acesconv", *words]
    return subprocess.run(command, env=os.environ | {"PYTHONPATH": path}, capture_output=True, text=True, check=check)


@pytest.mark.parametrize("route", ["wheel", "git", "no compiler"])
def test_an_install_runs_the_main_job(route):
    if route != "no compiler" and not shutil.which("cc"):
        pytest.skip("there is no C compiler")
    shutil.copytree(ROOT / "acesconv", "copy/acesconv", ignore=shutil.ignore_patterns("*.so", "__pycache__"))
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, "copy")
    if route == "git":
        commit = "git init -q && git add . && git -c user.name=test -c user.email=test@example.com commit -qm test"
        subprocess.run(commit, shell=True, cwd="copy", check=True)
        pip("install", "--target", "site", f"git+{Path('copy').resolve().as_uri()}")
    else:
        pip("wheel", "./copy", **({"CC": "/absent/cc"} if route == "no compiler" else {}))
        pip("install", "--target", "site", *Path().glob("*.whl"))
    shutil.rmtree("copy")
    write_dpx("a.dpx", pixels := codes())
    installed_acesconv("from-adx", "a.dpx", "-o", "a.exr")
    assert (read_exr("a.exr") == reference.half(reference.adx_to_aces(pixels))).all()
    assert ("without a C compiler" if route == "no compiler" else "native") in installed_acesconv("--version").stdout
    assert "dark skin" in installed_acesconv("ricd-chart").stdout


def test_a_plug_in_adds_a_stage(cli, monkeypatch):
    Path("tiny").mkdir()
    Path("tiny/tiny_stages.py").write_text(PLUG_IN)
    Path("tiny/pyproject.toml").write_text(PLUG_IN_PROJECT)
    pip("install", "--target", "site", "./tiny")
    monkeypatch.syspath_prepend("site")
    write_exr("a.exr", source := scene(), chromaticities=AP1)
    words = [
        "convert",
        "--to=acescg",
        "a.exr",
        "-o",
        "b.exr",
        "-s",
        "lift 0.25 table=gain.txt",
        "-s",
        "exposure 1",
        "--resume",
        "--json",
    ]
    for gain, status in ((3, "converted"), (3, "skipped"), (5, "converted")):
        Path("gain.txt").write_text(str(gain))
        assert cli(*words).json["frames"][0]["status"] == status
        assert (read_exr("b.exr") == reference.half((source.astype(float) + 0.25) * gain * 2)).all()
    listing = cli("list", "stages")
    assert "lift AMOUNT" in listing.out and "'exposure' is ignored" in listing.err
    assert "tiny-stages 1.0" in cli("to-aces", "a.exr", "-o", "c.exr", "-s", "broken", code=2).err
