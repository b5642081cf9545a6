"""Makes sequences for movies, and reads movies with the ffmpeg and ffprobe programs."""

import json
import shutil
import subprocess
from fractions import Fraction

import numpy as np
import OpenEXR
import pytest

from support import AP1, write_exr

GREYS = ("--from", "rec1886", "--to", "rec1886")  # a conversion that leaves a test's values as they are


def output_of(*command):
    if not shutil.which(command[0]):
        pytest.skip(f"{command[0]} is not installed")
    done = subprocess.run([command[0], "-v", "error", *map(str, command[1:])], check=True, capture_output=True)
    assert not done.stderr, done.stderr
    return done.stdout


def probed(path):
    return json.loads(output_of("ffprobe", "-show_streams", "-show_format", "-of", "json", path))


def probe(path):
    """The picture track, with the timecode track's start as `timecode`."""
    picture, *_, timecode = json.loads(output_of("ffprobe", "-show_streams", "-of", "json", path))["streams"]
    assert timecode["codec_tag_string"] == "tmcd"
    return picture | {"timecode": timecode["tags"]["timecode"]}


def reel_of(path):
    """From a QuickTime movie's timecode track, or from an MP4's metadata."""
    found = probed(path)
    holder = found["format"] if path.endswith(".mp4") else found["streams"][-1]
    return holder["tags"].get("reel_name")


def key_frames(path):
    found = json.loads(output_of("ffprobe", "-select_streams", "v", "-show_frames", "-of", "json", path))
    return [place for place, frame in enumerate(found["frames"]) if frame["key_frame"]]


def decoded(path, pixel_format, *options):
    return output_of("ffmpeg", "-i", path, *options, "-f", "rawvideo", "-pix_fmt", pixel_format, "-")


def rgb_of(path):
    """Frames of 0…1, as FFmpeg's zscale shows them by the movie's own matrix and range tags."""
    track = probed(path)["streams"][0]
    planes = np.frombuffer(decoded(path, "gbrpf32le", "-vf", "zscale"), "<f4")
    return np.moveaxis(planes.reshape(-1, 3, track["height"], track["width"])[:, [2, 0, 1]], 1, -1)


def grey_of(number):
    return number % 10 / 10


def greys_in(path):
    """The last digit of the frame number that each picture shows."""
    return [round(float(picture[..., 1].mean()) * 10) for picture in rgb_of(path)]


def write_shot(numbers, name="in/a", size=(32, 16), rate=24, timecode=None, **attributes):
    """Flat frames, each of the grey of its number."""
    if rate:
        attributes["framesPerSecond"] = Fraction(rate)
    if timecode:
        attributes["timeCode"] = OpenEXR.TimeCode()
        for field, value in zip(
            ("hours", "minutes", "seconds", "frame"), timecode.replace(";", ":").split(":"), strict=True
        ):
            setattr(attributes["timeCode"], field, int(value))
        attributes["timeCode"].dropFrame = ";" in timecode
    width, height = size
    for number in numbers:
        write_exr(f"{name}.{number}.exr", np.full((height, width, 3), grey_of(number), np.float32), **attributes)


def write_light(path, pixels):
    return write_exr(path, np.asarray(pixels, np.float32), chromaticities=AP1, framesPerSecond=Fraction(24))
