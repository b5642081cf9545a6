"""A spread of conversions keeps its bytes, its fingerprints, its JSON and its exit codes from one change to the next.

If a fingerprint moves, --resume redoes a whole show. So a change that must move one says why in its commit, and
records the new results by running this file with ACESCONV_REPIN=1 and without xdist.
"""

import hashlib
import json
import os
import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from support import AP0, AP1, ROOT, write_dpx, write_exr, write_with_oiio

PINNED = ROOT / "fixtures/pinned_results.json"
DATED = {"DateTime": "2024:01:02 03:04:05"}  # else OpenImageIO writes the present time
COMMANDS = [
    "from-adx scan -o out/",
    "from-adx scan -o out/b.###.exr --start-frame 7 --frames 1002",
    "from-adx scan -o out/ --chunk 2/2 --to acescg --compression piz",
    "from-adx scan -o out/ --frames 1001-1003",
    "from-adx scan -o out/ --to acescct --bits 16 --format dpx --timecode 01:00:00;02 --fps 29.97",
    "to-aces scan --from cineon -o out/",
    "to-aces scan --from cineon --stock 5219 --sensor status-m -o out/",
    "from-adx scan -s 'print-film 2383' -o out/",
    "to-aces scan --from 'ARRI LogC4' -o out/ --set 'owner={name} {frame}' --unset 'dpx:*'",
    "to-aces render -o out/",
    "to-aces render -o out/ --layers main --alpha drop -s 'exposure 0.5'",
    "to-aces render -o out/ --compression dwaa --layers main",
    "to-aces render -o out/ -s 'cdl slope=1.1,1,0.9 sat=0.8' --compression zips",
    "to-aces render -o out/ -s gamut-compress --adapt cat02",
    "to-aces untagged.exr -o out/",
    "to-aces untagged.exr -o out/ --from lin-rec709 --adapt none",
    "to-aces texture.png -o out/ --from srgb",
    "to-aces texture.tif -o out/ --from rec1886 --range legal",
    "to-proxy plate -o out/",
    "to-proxy plate -o out/ --bits 12 --format tiff",
    "to-adx plate -o out/",
    "to-adx plate -o out/ --bits 10 --resize 50%",
    "convert plate -o out/",
    "convert plate -o out/ --crop 2,2,20,10 --compression zip",
    "convert scan -o out/ --set project=Archive",
    "convert render -o out/ --resize 16x0 --filter box",
    "convert plate -o out/ --to acescc --bits float",
    "convert plate -o out/ --to display:srgb --format png",
    "convert plate -o out/ --to display:srgb --format jpeg",
    "convert plate -o out/ --to display:rec709 --format dpx --output-range legal --fit 48x48 --mask 2.39,0.5",
    "convert plate -o out/ --to display:rec2100-pq --fill 16x16",
    "convert plate -o out/ --to display:dcdm",
    "convert plate -o out/ --to display:srgb --fit 320x180 --burn-in 'top={name} {frame}' --format png",
    "convert plate -o out/a.exr",
    "review plate -o out/ --fit 64x36",
    "review plate -o out/a.mov --fit 64x36 --fps 25 --timecode 10:00:00:00 --burn-in 'bottom={timecode}'",
    "review render -o out/a.mov --fit 64x36 --codec prores-4444 --layers main",
    "review plate -o out/a.mp4 --fit 64x36 --to display:rec2100-hlg --frames 1001-1003 --missing hold",
]


def make_sources():
    """Plain arithmetic makes the pixels, since numpy's random numbers may change between its versions."""
    for number in (1001, 1002):
        codes = (np.arange(18 * 32 * 4).reshape(18, 32, 4) * 37 + number) % 1024
        light = (codes * codes / 2**17).astype(np.float16)
        write_dpx(f"scan/a.{number}.dpx", codes[..., :3].astype(np.uint16))
        write_exr(f"plate/a.{number}.exr", light[..., :3], chromaticities=AP0)
        channels = dict(zip("RGB", np.moveaxis(light, -1, 0), strict=False))
        channels |= {"A": (codes[..., 3] / 1024).astype(np.float16), "Z": codes[..., 0].astype(np.float32)}
        write_exr(f"render/a.{number}.exr", channels, chromaticities=AP1)
    write_exr("untagged.exr", light[..., :3])
    write_with_oiio("texture.png", (codes // 4).astype(np.uint8), DATED)
    write_with_oiio("texture.tif", (codes[..., :3] * 64).astype(np.uint16), DATED)


def facts_of(path, command):
    """The libraries' versions decide the bytes of what they write or compress, so only its recipe is pinned."""
    content = path.read_bytes()
    if path.suffix in (".mov", ".mp4"):
        return {"stamp": content[-128:-96].decode()}
    facts = {"recipe": re.search(rb'"recipe":"(\w+)"', content)[1].decode()}
    is_ours_alone = path.suffix == ".dpx" or b"compression\0\1\0\0\0\0" in content
    if is_ours_alone and "texture" not in command:
        facts["sha256"] = hashlib.sha256(content).hexdigest()
    return facts


@pytest.mark.parametrize("command", COMMANDS)
def test_a_conversion_gives_what_was_pinned(cli, command):
    make_sources()
    done = cli(*shlex.split(command), "--json", code=None)
    summary = done.json if done.out else {}
    found = {
        "exit": done.code,
        "frames": [
            [frame[key] for key in ("source", "output", "status", "clipped", "nonfinite")]
            for frame in summary.get("frames", [])
        ],
        "files": {path.name: facts_of(path, command) for path in sorted(Path().glob("out/*"))},
    }
    pinned = json.loads(PINNED.read_text())
    if os.environ.get("ACESCONV_REPIN"):
        lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in (pinned | {command: found}).items()]
        PINNED.write_text("{\n" + ",\n".join(lines) + "\n}\n")
        pytest.skip("its results were recorded")
    assert found == pinned[command]
