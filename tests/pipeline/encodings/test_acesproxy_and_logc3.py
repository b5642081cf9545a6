"""Encodings that are met on set: ACESproxy as a monitor shows it, and ARRI LogC3 at each exposure index."""

from pathlib import Path

import numpy as np
import pytest

from acesconv import convert_array
from acesconv.pipeline.amf.ids import space_of
from acesconv.pipeline.encodings.catalogue import Catalogue, Settings


def greys(*values):
    return np.repeat(np.array(values, float)[:, None], 3, axis=1)


def test_acesproxy_in_ire(engine):
    """S-2013-001 Appendices A and C."""
    signal = convert_array(greys(0.18, 1, 0.001185417, 222.875, -1, 0, 1000), "aces", "acesproxy-full")
    assert (signal[:, 0] * 100).round().tolist() == [41, 55, 0, 100, 0, 0, 100]
    assert convert_array(greys(0, 0.5, 1), "acesproxy-full", "acesproxy10")[:, 0].tolist() == [64, 502, 940]
    assert convert_array(greys(256, 3760), "acesproxy12", "acesproxy-full") == pytest.approx(greys(0, 1), abs=1e-12)


def test_a_grade_is_the_same_in_either_form_of_acesproxy():
    full, codes = (
        convert_array([0.02, 0.5, 9], "aces", "aces", stages=f"cdl slope=1.5 offset=-0.4 sat=1.2 space={space}")
        for space in ("acesproxy-full", "acesproxy10")
    )
    assert full == pytest.approx(codes)


@pytest.mark.parametrize("index", [160, 200, 250, 320, 400, 500, 640, 1000, 1280, 1600])
def test_logc3_follows_arris_own_derivation(engine, index):
    """From the formula that makes ARRI's Input Transforms, not from the printed parameters."""
    gain = index / 400
    log_gain = (np.log2(gain) * (0.89 - 1) / 3 + 1) * 0.256598
    slope = 9 / np.log(10)
    intercept = np.log10(1 / 9) - slope / 9
    log_offset = 400 / 1023
    for _ in range(3):
        lift = ((95 / 1023 - log_offset) / log_gain - intercept) / slope
        log_offset = 400 / 1023 - np.log10(1 + lift) * log_gain
    light = np.array([-0.005, 0, 0.003, 0.18, 1, 10])
    relative = light / 0.18 + lift
    wanted = (
        np.where(relative > 1 / 9, np.log10(relative.clip(1 / 9)), relative * slope + intercept) * log_gain + log_offset
    )
    name = f"arri logc3 (ei{index})"
    assert convert_array(greys(*light), "aces", name) == pytest.approx(greys(*wanted), abs=3e-6)
    assert convert_array(greys(*wanted), name, "aces") == pytest.approx(greys(*light), rel=5e-5, abs=1e-6)


def test_logc3_at_800_agrees_with_the_configs(monkeypatch):
    signal = np.random.default_rng(0).random((50, 3))
    of_config = convert_array(signal, "ARRI LogC3 (EI800)", "aces")
    Path("bare.ocio").write_text("ocio_profile_version: 1\ncolorspaces:\n  - !<ColorSpace> {name: ACES2065-1}\n")
    monkeypatch.setenv("OCIO", "bare.ocio")
    assert convert_array(signal, "ARRI LogC3 (EI800)", "aces") == pytest.approx(of_config, rel=2e-5, abs=2e-4)


def test_an_amf_names_the_exposure_index():
    assert space_of("IDT.ARRI.Alexa-v3-logC-EI400.a1.v2", Catalogue(Settings())) == "ARRI LogC3 (EI400)"
