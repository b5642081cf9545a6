import json
import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from acesconv.cli import main
from acesconv.native import VECTOR_SETS

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the test processes already fill the CPUs
SHARED = Path(os.environ["ACESCONV_SHARED"]).resolve() if os.environ.get("ACESCONV_SHARED") else None


class Result(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    @property
    def rgb(self):
        return [[row[channel] for channel in "rgb"] for row in self.json["rows"]]


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    """Every test runs in an empty folder, with none of the settings that a user's shell may have."""
    monkeypatch.chdir(tmp_path)
    for name in (
        "OCIO",
        "ACESCONV_ENGINE",
        "ACESCONV_VECTORS",
        "SLURM_CPUS_PER_TASK",
        "SLURM_CPUS_ON_NODE",
        "CUE_THREADS",
    ):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture(autouse=sys.platform == "win32")
def skip_without_links_and_pipes(monkeypatch):
    """Windows has no named pipes among its files, and makes links only for some users. Wine makes none."""
    symlink = os.symlink

    def link_or_skip(target, path, *more, **named):
        with suppress(OSError):
            symlink(target, path, *more, **named)
        if not os.path.islink(path):
            pytest.skip("symbolic links cannot be made here")

    monkeypatch.setattr(os, "symlink", link_or_skip)
    monkeypatch.setattr(os, "mkfifo", lambda *_: pytest.skip("only Unix has named pipes"), raising=False)


@pytest.fixture
def cli(capfd):
    """Runs acesconv in this process, and holds it to the exit code `code` (any, if None). A bug raises."""

    def run(*words, code=0):
        capfd.readouterr()
        result = Result(main.run([str(word) for word in words]), *capfd.readouterr())
        assert "this is a bug" not in result.err, result.err
        assert code is None or result.code == code, result
        return result

    return run


@pytest.fixture(params=["native", "numpy"])
def engine(request, monkeypatch):
    if request.param == "native" and not VECTOR_SETS:
        pytest.skip("the native engine was not built")
    monkeypatch.setenv("ACESCONV_ENGINE", request.param)
    return request.param


@pytest.fixture
def shared():
    """The folder of public samples and schemas, which are not ours to ship."""
    if SHARED is None:
        pytest.skip("ACESCONV_SHARED does not name the folder of public samples")
    return SHARED
