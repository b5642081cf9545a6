import itertools
import json
from pathlib import Path

import numpy as np
import PyOpenColorIO as ocio
import pytest

from acesconv.colour.difference import aces_to_lab, ciede2000
from simulated_film import densities, print_patches, projected, reversal, scene_colours, transmittances
from support import read_exr, write_with_oiio

ACES, XYZ = "aces_r,aces_g,aces_b", "X,Y,Z"
# SMPTE EG 432-1: P3 with a D65 white.
P3_TO_XYZ = np.array([[0.486571, 0.265668, 0.198217], [0.228975, 0.691739, 0.079287], [0, 0.045113, 1.043944]])


def fit(cli, scanned, known, headings, *options, code=0):
    np.savetxt("p.csv", np.hstack([scanned, known]), delimiter=",", header=f"r,g,b,{headings}", comments="")
    return cli("fit-scanner", "p.csv", "-o", "fit.json", *options, code=code)


def convert(cli, scanned, *options, target="aces"):
    np.savetxt("scanned.csv", scanned, delimiter=",")
    source = ("--from", "scanner", "--scanner", "fit.json")
    return cli("values", *source, "--to", target, "--table", "scanned.csv", "--json", *options)


def on_the_screen(aces):
    """XYZ, by OpenColorIO's own config and a P3 projector."""
    config = ocio.Config.CreateFromFile("ocio://studio-config-v4.0.0_aces-v2.0_ocio-v2.5")
    view = ocio.DisplayViewTransform("ACES2065-1", "P3-D65 - Display", "ACES 2.0 - SDR 100 nits (P3 D65)")
    signal = np.array(aces, dtype=np.float32)
    config.getProcessor(view).getOptimizedCPUProcessor(ocio.OPTIMIZATION_LOSSLESS).applyRGB(signal)
    return signal.clip(0, 1).astype(float) ** 2.6 @ P3_TO_XYZ.T


def test_an_ideal_reversal_film_comes_back_exactly(cli):
    aces, unseen = scene_colours(8, 0), scene_colours(5, 1)
    fit(cli, 0.4 - 1.6 * np.log10(aces), aces, ACES)
    saved = json.loads(Path("fit.json").read_text())
    assert (saved["version"], saved["known"]) == (2, "aces")
    result = convert(cli, 0.4 - 1.6 * np.log10(unseen))
    assert result.rgb == pytest.approx(unseen) and not result.err


def test_simulated_reversal_film_reaches_its_scene_and_the_held_out_error_foretells_how_well(cli):
    aces, unseen = scene_colours(200, 0), scene_colours(300, 1)
    report = fit(cli, densities(reversal(aces)), aces, ACES, "--model", "lut", "--json").json
    errors = ciede2000(aces_to_lab(np.array(convert(cli, densities(reversal(unseen))).rgb)), aces_to_lab(unseen))
    assert errors.mean() < 0.3
    assert report["mean_delta_e"] < errors.mean() < 2 * report["mean_delta_e_held_out"] < 4 * errors.mean()


def test_reversal_film_has_no_base_and_reaches_adx_through_aces(cli):
    aces = scene_colours(8, 0)
    assert "held out: CIEDE2000 mean 0.00" in fit(cli, -np.log10(aces), aces, ACES).out
    result = convert(cli, -np.log10([[0.18] * 3]), "--dmin", "1,1,1", target="adx10")
    assert result.rgb == [[445, 445, 445]] and "--dmin has no effect" in result.err


def test_a_simulated_print_looks_as_it_did_when_it_is_rendered_again(cli, engine):
    known, unseen = print_patches(100, 0), print_patches(24, 1)
    fit(cli, densities(known), projected(known), XYZ, "--model", "poly3")
    write_with_oiio("scan.tif", (65535 * 10 ** -densities(unseen)).round().astype(np.uint16).reshape(4, 6, 3))
    cli("to-aces", "scan.tif", "--from", "transmittance", "--scanner", "fit.json", "-o", "aces.exr")
    assert on_the_screen(read_exr("aces.exr").reshape(24, 3)) == pytest.approx(projected(unseen), rel=0.01)


def test_the_config_does_not_change_a_print(cli, monkeypatch):
    known = print_patches(12, 0)
    fit(cli, densities(known), projected(known), XYZ)
    pinned = convert(cli, densities(known)).rgb
    monkeypatch.setenv("OCIO", "ocio://studio-config-v2.2.0_aces-v1.3_ocio-v2.4")
    assert convert(cli, densities(known)).rgb == pinned


@pytest.mark.parametrize("headings", [ACES, XYZ])
@pytest.mark.parametrize("model", ["matrix", "poly3"])
def test_any_density_stays_finite_in_half_floats(cli, headings, model):
    known = print_patches(40, 0)
    fit(cli, densities(known), projected(known), headings, "--model", model)
    aces = np.array(convert(cli, list(itertools.product((-1e30, -3, 0, 1, 5, 1e30), repeat=3))).rgb)
    assert (np.abs(aces) <= 65504).all()


def test_colours_that_the_rendering_cannot_make_are_named_and_come_out_clipped(cli):
    p3 = np.vstack([np.random.default_rng(0).uniform(0.05, 0.6, (10, 3)), [[-0.06, 0.3, 0.3], [1.3, 1.3, 1.3]]])
    scanned = -np.log10(p3 @ P3_TO_XYZ.T)
    warning = fit(cli, scanned, p3 @ P3_TO_XYZ.T, XYZ).err
    assert "2 of the 12 patches" in warning and " 11 (" in warning and " 12 (" in warning
    assert on_the_screen(convert(cli, scanned).rgb) == pytest.approx(p3.clip(0, 1) @ P3_TO_XYZ.T, abs=5e-4)


@pytest.mark.parametrize("white", [48, 100])
def test_xyz_on_another_scale_is_refused_until_the_scale_is_given(cli, white):
    known = np.vstack([print_patches(12, 0), transmittances(np.zeros(3))])
    assert "--screen-white" in fit(cli, densities(known), white * projected(known), XYZ, code=2).err
    fit(cli, densities(known), white * projected(known), XYZ, "--screen-white", white)
    scaled = convert(cli, densities(known)).rgb
    fit(cli, densities(known), projected(known), XYZ)
    assert scaled == pytest.approx(np.array(convert(cli, densities(known)).rgb), rel=1e-4)


def test_of_several_known_sets_apd_is_taken_unless_another_is_asked_for(cli):
    aces = scene_colours(8, 0)
    table = (-np.log10(aces), np.hstack([aces, 1 - np.log10(aces)]), f"{ACES},apd_r,apd_g,apd_b", "--json")
    result = fit(cli, *table)
    assert result.json["known"] == "apd" and "not its aces columns" in result.err
    result = fit(cli, *table, "--known", "aces")
    assert result.json["known"] == "aces" and not result.err


def test_slips_are_named(cli):
    aces = scene_colours(8, 0)
    assert "aces_r, aces_g, aces_b; or X, Y, Z" in fit(cli, aces, aces, "l,m,s", code=2).err
    assert "no effect" in fit(cli, aces, aces, ACES, "--screen-white", "48").err
    assert "above 0" in fit(cli, aces, aces, XYZ, "--screen-white", "0", code=2).err
    assert "fitted as 0" in fit(cli, aces, aces - 0.1, ACES).err
    assert "65504" in fit(cli, aces, aces * 1e9, ACES, code=2).err
    assert "Pass it as --scanner" in cli("status-m-to-apd", "--stock", "fit.json", "1,1,1", code=2).err
