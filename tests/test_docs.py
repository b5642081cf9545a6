"""Every `sh` block of the manual runs as written, page by page, on the demo's frames."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from sound_support import noise, write_wav
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```$", page.read_text())


def run_on_demo_frames(cli, command):
    subprocess.run([sys.executable, ROOT / "fixtures/demo_frames.py", "scan"], check=True)
    cli("from-adx", "scan", "-o", "aces/")
    write_wav("mix.wav", noise(2000 * len(os.listdir("aces"))))
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(command, env=os.environ | {"PATH": path}, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-2000:]


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "sh")], ids=lambda page: page.name)
def test_the_commands_run(cli, page):
    if page.name == "pulls.md":
        subprocess.run([sys.executable, ROOT / "fixtures/demo_show.py", "."], check=True)
    run_on_demo_frames(cli, ["bash", "-euxo", "pipefail", "-c", "\n".join(blocks(page, "sh"))])


def test_the_python_examples_run(cli):
    run_on_demo_frames(cli, [sys.executable, "-c", "\n".join(blocks(ROOT / "docs/python.md", "python"))])


def anchors(page):
    """GitHub makes a heading's anchor by lowering its case, dropping its punctuation and hyphenating its spaces."""
    prose = re.sub(r"(?ms)^```.*?^```$", "", page.read_text())
    headings = re.findall(r"(?m)^#+ (.*)", prose)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def leads_somewhere(page, link):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in anchors(target))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text())
    assert [link for link in links if not leads_somewhere(page, link)] == []
