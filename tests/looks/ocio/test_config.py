"""Configs that studios still run, and the environment around them."""

from pathlib import Path

import numpy as np
import PyOpenColorIO as ocio
import pytest

from acesconv import convert_array
from acesconv.files.guard import is_input, own_inputs
from acesconv.pipeline.encodings.catalogue import Catalogue, Settings
from acesconv.pipeline.route import Route

LIFTED = "!<MatrixTransform> {offset: [0.1, 0.1, 0.1, 0]}"
CODES = np.linspace(0, 1, 256)


def config(aces="ACES2065-1", display="Monitor", view="Plain", shown=LIFTED, head="ocio_profile_version: 1"):
    Path("a.ocio").write_text(
        f"{head}\nsearch_path: .\nroles: {{default: {aces}}}\n"
        f"displays:\n  {display}:\n    - !<View> {{name: {view}, colorspace: Shown}}\n"
        f"    - !<View> {{name: Other, colorspace: {aces}}}\n"
        f"colorspaces:\n  - !<ColorSpace> {{name: {aces}}}\n"
        f"  - !<ColorSpace> {{name: Shown, from_reference: {shown}}}\n"
    )
    return "a.ocio"


def grey(cli, *words):
    return cli("values", "--from", "aces", *words, "0.2,0.2,0.2", "--json").rgb[0][0]


@pytest.mark.parametrize("aces", ["ACES - ACES2065-1", "Linear ACES", "aces"])
def test_the_aces_space_by_its_older_names(cli, aces):
    assert grey(cli, "--ocio", config(aces), "--to", "display:Monitor") == pytest.approx(0.3)
    assert Catalogue(Settings(ocio="a.ocio")).find(aces).name == "aces"


@pytest.mark.parametrize(
    ("display", "view", "typed"),
    [
        ("sRGB", "Plain", "srgb"),
        ("Rec.709", "Plain", "rec709"),
        ("ACES", "Rec.709", "rec709"),
        ("ACES", "sRGB", "srgb"),
    ],
)
def test_a_configs_own_name_for_a_display(cli, display, view, typed):
    path = config(display=display, view=view)
    assert grey(cli, "--ocio", path, "--to", f"display:{typed}") == pytest.approx(0.3)


def curve(light):
    rows = "\n".join(map(str, light))
    Path("a.spi1d").write_text(f"Version 1\nFrom 0 1\nLength {len(light)}\nComponents 1\n{{\n{rows}\n}}\n")
    return "!<FileTransform> {src: a.spi1d, interpolation: linear, direction: inverse}"


@pytest.mark.parametrize(
    ("light", "kind", "is_rendered"),
    [
        (CODES * 2, "linear", False),
        ((10 ** ((CODES * 1023 - 685) / 300) - 0.0108) / 0.9892, "log", False),  # Cineon
        (2 ** (CODES * 17.52 - 9.72), "log", False),
        (CODES**2.2, "video", False),
        (0.5 * CODES**2.2 / (1.03 - CODES**2.2), "video", True),  # an inverse tone scale
    ],
)
def test_a_space_is_judged_by_what_it_does(light, kind, is_rendered):
    encoding = Catalogue(Settings(ocio=config(shown=curve(light)))).find("Shown")
    assert (encoding.kind, encoding.is_rendered) == (kind, is_rendered)


@pytest.mark.parametrize("target", ["srgb", "rec2100-pq", "dcdm"])
def test_active_views_leave_the_pinned_rendering_alone(cli, monkeypatch, target):
    wanted = grey(cli, "--to", f"display:{target}")
    listed = cli("list", "encodings").out
    monkeypatch.setenv("OCIO_ACTIVE_VIEWS", "Raw,Un-tone-mapped")
    monkeypatch.setenv("OCIO_ACTIVE_DISPLAYS", "Display P3 - Display")
    monkeypatch.setenv("OCIO_INACTIVE_COLORSPACES", "ARRI LogC4")
    assert grey(cli, "--to", f"display:{target}") == wanted
    assert cli("list", "encodings").out == listed


def test_active_views_choose_the_default_of_a_users_config(cli, monkeypatch):
    monkeypatch.setenv("OCIO_ACTIVE_VIEWS", "Other")
    assert grey(cli, "--ocio", config(), "--to", "display:Monitor") == pytest.approx(0.2)
    assert grey(cli, "--ocio", config(), "--to", "display:Monitor", "--view", "plain") == pytest.approx(0.3)


@pytest.mark.parametrize("name", ["a.ocio", "absent.ocio"])
def test_our_encodings_are_listed_under_any_ocio(cli, monkeypatch, name):
    config("Linear")
    monkeypatch.setenv("OCIO", name)
    result = cli("list", "encodings")
    assert "acescct" in result.out and name in result.err


@pytest.mark.parametrize(
    "words", [["display:srgb", "--view", "ACES 1.0 - SDR Video"], ["Output - sRGB"], ["display:ACES/sRGB"]]
)
def test_a_name_from_aces_1_suggests_its_config(cli, words):
    assert "aces-v1.3" in cli("values", "--from", "aces", "--to", *words, "0,0,0", code=2).err


def test_a_configs_lut_is_an_input_and_is_read_afresh_for_each_request(monkeypatch):
    for gain in (2, 4):
        monkeypatch.setenv("OCIO", config(shown=curve(CODES * gain)))
        assert convert_array([0.25, 0.25, 0.25], "Shown", "aces") == pytest.approx([gain / 4] * 3, abs=1e-5)
    with own_inputs():
        Catalogue(Settings()).find("Shown").edge(False)
        assert is_input("a.ocio") and is_input("a.spi1d")


@pytest.mark.parametrize(
    ("head", "wanted"),
    [
        ("ocio_profile_version: 1", {"SHOT": "sh_$TAKE", "TAKE": "2"}),
        ("ocio_profile_version: 2\nenvironment: {SHOT: none, UNSET: usual}", {"SHOT": "sh_$TAKE", "UNSET": "usual"}),
    ],
)
def test_the_variables_that_a_config_depends_on(monkeypatch, head, wanted):
    for name, value in {"SHOT": "sh_$TAKE", "TAKE": "2", "OTHER": "1", "OCIO_ACTIVE_VIEWS": "Plain"}.items():
        monkeypatch.setenv(name, value)
    catalogue = Catalogue(Settings(ocio=config(shown="!<FileTransform> {src: $SHOT.cube}", head=head)))
    assert catalogue.context_variables() == {}
    catalogue.find("display:Monitor")
    unset = dict.fromkeys(["OCIO_ACTIVE_DISPLAYS", "OCIO_INACTIVE_COLORSPACES"])
    assert catalogue.context_variables() == wanted | unset | {"OCIO_ACTIVE_VIEWS": "Plain"}
    assert Route("aces", "display:srgb", (), Settings()).catalogue.context_variables() == {}


def test_a_step_that_opencolorio_runs_says_so():
    def labels(shown):
        route = Route("aces", "display:Monitor", (), Settings(ocio=config(shown=shown, head="ocio_profile_version: 2")))
        return " ".join(route.steps(route.source).labels)

    assert labels("!<FixedFunctionTransform> {style: RGB_TO_HSV}").endswith("(partly through OpenColorIO)")
    assert "OpenColorIO" not in labels(LIFTED)


def test_a_config_that_fails_is_tried_once(monkeypatch):
    tries = []
    load = ocio.Config.CreateFromFile
    monkeypatch.setattr(ocio.Config, "CreateFromFile", lambda uri: tries.append(uri) or load(uri))
    catalogue = Catalogue(Settings(ocio=config("Linear")))
    for name in ("one", "two"):
        with pytest.raises(Exception, match="aces_interchange"):
            catalogue.find(name)
    assert tries == ["a.ocio"]


@pytest.mark.parametrize("roles", ["{default: aces, Shown: Shown}", "\n  shown: Shown  # for nodes\n  default: aces"])
def test_a_role_that_is_called_as_its_own_space(cli, roles):
    text = Path(config(aces="aces", shown="!<FileTransform> {src: a.spimtx}")).read_text()
    Path("old").mkdir()
    Path("old/a.spimtx").write_text("2 0 0 0\n0 2 0 0\n0 0 2 0\n")
    Path("old/a.ocio").write_text(text.replace("{default: aces}", roles))
    assert grey(cli, "--ocio", "old/a.ocio", "--to", "Shown") == pytest.approx(0.4)
    Path("old/a.ocio").write_text(text.replace("{default: aces}", "{Shown: aces}"))
    assert "role" in cli("values", "--from", "aces", "--to", "Shown", "--ocio", "old/a.ocio", "1,1,1", code=2).err
