"""The --html pages: what they show, their size, and what a browser makes of them."""

import base64
import html
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import PyOpenColorIO
import pytest

import reference
from acesconv.check import delivery
from acesconv.check.rules import Fault
from acesconv.check.thumbnail import Thumbnail
from acesconv.check.verdict import CheckedFrame
from acesconv.formats.frame import Window
from acesconv.reports.check_page import find_flashes
from support import AP0, AP1, read_with_oiio, scene, write_dpx, write_exr, write_with_oiio

HOSTILE = "<img src=x onerror=alert(1)>&amp;\"'<script>\u202e"
ORANGE = np.array([0.4, 0.2, 0.08])


def flat(colour, height=32, width=48):
    return np.full((height, width, 3), colour).astype(np.float16)


def page_of(cli, *words, code=None):
    cli("check", *words, "--profile", "frames", "--html", "page.html", code=code)
    return Path("page.html").read_text()


def pictures(page):
    found = []
    for encoded in re.findall('data:image/jpeg;base64,([^"]*)', page):
        Path("shown.jpg").write_bytes(base64.b64decode(encoded))
        found.append(read_with_oiio("shown.jpg")[0].astype(int))
    return found


def marked(page):
    return re.findall('<figure class="([a-z]+)">.*?<figcaption><b>([0-9]+)', page)


def on_screen(aces):
    config = PyOpenColorIO.Config.CreateFromFile("ocio://studio-config-v4.0.0_aces-v2.0_ocio-v2.5")
    view = PyOpenColorIO.DisplayViewTransform("ACES2065-1", "sRGB - Display", "ACES 2.0 - SDR 100 nits (Rec.709)")
    return 255 * np.array(config.getProcessor(view).getDefaultCPUProcessor().applyRGB(list(aces)))


def test_each_frame_is_rendered_from_its_own_encoding(cli):
    write_exr("d/a.1.exr", flat(ORANGE), chromaticities=AP0)
    write_exr("d/a.2.exr", flat(reference.convert(ORANGE, AP0, AP1)), chromaticities=AP1)
    write_dpx("d/b.dpx", reference.aces_to_adx(flat(ORANGE), 10).astype(int))
    cli("convert", "d/a.1.exr", "--to", "display:srgb", "-o", "d/c.tif")
    cli("convert", "d/a.1.exr", "--to", "ARRI LogC4", "-o", "d/d.dpx")
    shown = pictures(page_of(cli, "d"))
    assert len(shown) == 5
    for picture in shown:
        assert picture[16, 24] == pytest.approx(on_screen(ORANGE), abs=3)


def test_a_frame_without_tags_is_shown_as_stored_and_says_so(cli):
    write_with_oiio("a.tif", np.full((32, 48, 3), [200, 100, 50], np.uint8))
    page = page_of(cli, "a.tif")
    assert "encoding unknown" in page and pictures(page)[0][9, 9] == pytest.approx([200, 100, 50], abs=2)


def test_a_thumbnail_shows_the_display_window_in_square_pixels(cli):
    corners = {"dataWindow": ((200, -50), (449, 99)), "displayWindow": ((0, 0), (399, 199))}
    windows = {name: tuple(np.array(each, np.int32) for each in box) for name, box in corners.items()}
    write_exr("a.exr", flat(50, 150, 250), chromaticities=AP0, pixelAspectRatio=2.0, **windows)
    (shown,) = pictures(page_of(cli, "a.exr"))
    assert shown.shape == (48, 192, 3)
    assert shown[:20, 100:].min() > 240 and shown[:, :90].max() < 9 and shown[28:].max() < 9


def shot():
    for number in range(1, 61):
        pixels = flat(0.18) + scene(32, 48, seed=number) / 100
        pixels *= {20: 2, 50: 0}.get(number, 1)
        if number == 33:
            pixels[0, 0, 0] = np.nan
        if number != 41:
            write_exr(f"d/{HOSTILE}.{number}.exr", pixels, chromaticities=AP0)


def test_faulty_frames_are_marked_and_the_verdict_is_the_same(cli):
    shot()
    page = page_of(cli, "d", code=1)
    assert marked(page) == [("jump", "20"), ("error", "33"), ("error", "41"), ("warning", "50")]
    assert "flash at 20 (+1.0)" in page and "dropout at 50" in page and "<h1>Failed</h1>" in page
    assert pictures(page)[0][9, 9] == pytest.approx(on_screen([0.19] * 3), abs=6)  # through the baked LUT
    assert "<h1>Passed</h1>" in page_of(cli, "d", "--ignore", "nonfinite,missing-frame", code=0)


@pytest.mark.parametrize(
    ("stops", "places"),
    [
        ([0, 0, 0, 0, 3, 3, 3, 3], []),  # a cut
        ([0, 1, 2, 3, 4, 5], []),  # a fade
        ([0, 0.5, -0.4, 0.3, -0.5, 0.6, 0, -0.4, 0.4], []),  # firelight
        ([0, 0, 0, 0.4, 0, 0, 0], [3]),
        ([0, -5, 0], [1]),
        ([2, 0, 0, 0, 0, 0, 0, 0, -1], [0, 8]),
        ([0, 0, 0, 0, -2, -2, 0, 0, 0, 0], [4, 5]),
    ],
)
def test_only_what_comes_back_is_a_jump(stops, places):
    assert sorted(flash.position for flash in find_flashes(stops)) == places


@pytest.fixture
def unread_frames(monkeypatch):
    """Stands in for decoding, which would take a minute. Thumbnails are as large as pure noise makes them."""

    def check_frame(source, readers, inspection):
        stops = {7777: 1.0, 1234: -1.0}.get(source.number, 0.0)
        faults = [Fault("unreadable", f"{source.label} {'<' * 700}")] if "bad" in source.label else []
        thumbnail = Thumbnail(bytes(20_000), stops, "aces", is_guess=False)
        return CheckedFrame(source, faults, Window(0, 0, 9, 6), thumbnail=thumbnail)

    monkeypatch.setattr(delivery, "check_frame", check_frame)
    os.mkdir("d")


@pytest.mark.parametrize("name", ["a.{n}", "bad.{n}", "bad" + "&" * 200 + "{shot}_.{n}", "bad{n}_still"])
def test_a_page_of_10000_frames_is_under_5_mb(cli, unread_frames, name):
    for number in range(10_000):
        Path(f"d/{name.format(n=number, shot=number // 10)}.exr").touch()
    page = page_of(cli, "d")
    assert len(page.encode()) < 5_000_000
    if name == "a.{n}":
        assert marked(page) == [("jump", "1234"), ("jump", "7777")]
        trace = re.search('class="trace" d="M([^"]*)h0', page)[1]
        heights = sorted(float(point.split(",")[1]) for point in trace.split())
        assert heights[1] - heights[0] > 40 and heights[-1] - heights[-2] > 40


def chromium(*words):
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if not browser:
        pytest.skip("Chromium is not installed")
    quiet = "gpu quic background-networking component-update sync"
    options = ["--headless", "--no-first-run", f"--user-data-dir={Path('profile').resolve()}"]
    options += [f"--disable-{each}" for each in quiet.split()]
    if os.geteuid() == 0:
        options.append("--no-sandbox")
    return subprocess.run([browser, *options, *words], capture_output=True, text=True, check=True, timeout=120).stdout


# The page forbids scripts, so another page looks into it.
PROBE = """<iframe src="page.html" width="1200" onload="
  const page = this.contentDocument, all = (selector) => [...page.querySelectorAll(selector)];
  document.body.textContent = JSON.stringify({
    widths: all('img').map((each) => each.naturalWidth),
    outside: all('script, [href]:not([href^=data]), [src]:not([src^=data])').length,
    loaded: this.contentWindow.performance.getEntriesByType('resource').length,
    policy: all('meta[http-equiv]').map((each) => each.content).join(),
    overflows: page.documentElement.scrollWidth > page.documentElement.clientWidth,
    plotted: all('.trace').map((each) => each.getBoundingClientRect().height),
    text: page.body.innerText,
  })"></iframe>"""


def assert_a_browser_shows_it_whole():
    Path("probe.html").write_text(PROBE)
    dom = chromium("--allow-file-access-from-files", "--dump-dom", Path("probe.html").resolve().as_uri())
    seen = json.loads(html.unescape(re.search("(?s)<body>(.*)</body>", dom)[1]))
    assert len(seen["widths"]) > 2 and all(seen["widths"]) and min(seen["plotted"]) > 60
    assert (seen["outside"], seen["loaded"], seen["overflows"]) == (0, 0, False)
    assert "default-src 'none'" in seen["policy"]
    assert HOSTILE.replace("\u202e", "\\u202e") in seen["text"]


def test_the_page_of_check_in_a_browser(cli):
    shot()
    page_of(cli, "d")
    assert_a_browser_shows_it_whole()


def test_the_page_of_diff_shows_where_the_worst_frames_differ(cli):
    for number in range(1, 10):
        pixels = flat(ORANGE, 100, 1024)
        write_exr(f"a/{HOSTILE}.{number}.exr", pixels, chromaticities=AP0)
        pixels[80, 900] *= number
        write_exr(f"b/b.{number}.exr", pixels, chromaticities=AP0)
    cli("diff", "a", "b", "--html", "page.html", code=1)
    page = Path("page.html").read_text()
    assert re.findall(r"b/b\.([0-9])", page) == list("987654")
    first, second, heat = pictures(page)[:3]
    assert first[9, 9] == pytest.approx(on_screen(ORANGE), abs=3) and second.shape == heat.shape == (50, 512, 3)
    assert np.unravel_index(heat.sum(axis=2).argmax(), (50, 512)) == (40, 450)
    assert_a_browser_shows_it_whole()


def test_every_sample_has_a_place_on_the_page(cli, shared):
    paths = sorted(shared.glob("samples/open*/*.*"))
    page = page_of(cli, *paths)
    assert page.count("<figure") >= len(paths) and len(pictures(page)) > 15
