"""Every `sh` block of the manual runs as written, page by page, on the demo's frames."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```$", page.read_text())


def run_on_demo_frames(cli, command):
    subprocess.run([sys.executable, ROOT / "fixtures/demo_frames.py", "scan"], check=True)
    cli("from-adx", "scan", "-o", "aces/")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(command, env=os.environ | {"PATH": path}, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-2000:]


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "sh")], ids=lambda page: page.name)
def test_the_commands_run(cli, page):
    run_on_demo_frames(cli, ["bash", "-euxo", "pipefail", "-c", "\n".join(blocks(page, "sh"))])


def test_the_python_examples_run(cli):
    run_on_demo_frames(cli, [sys.executable, "-c", "\n".join(blocks(ROOT / "docs/python.md", "python"))])


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
