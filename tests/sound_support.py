"""Writes WAV files byte by byte, and reads a movie's sound with the ffmpeg and ffprobe programs."""

import json
import struct
from pathlib import Path

import numpy as np

from movie_support import output_of

_PCM_GUID = bytes.fromhex("000000001000800000aa00389b71")


def noise(count, channels=1, seed=0):
    """No two runs of it are alike, and every depth holds it exactly."""
    return np.random.default_rng(seed).integers(-20000, 20000, (count, channels)) / 32768


def _chunk(name, content, size=None):
    return name + struct.pack("<I", len(content) if size is None else size) + content + b"\0" * (len(content) % 2)


def _stored(samples, depth):
    if depth == "float":
        return samples.astype("<f4").tobytes()
    words = np.rint(samples * 2**31).astype("<i4").reshape(-1, 1).view("u1")
    return words[:, 4 - depth // 8 :].tobytes()


def write_wav(path, samples, rate=48000, depth=16, mask=None, time_reference=None, rf64=False, ixml=""):
    """A channel mask makes it extensible, and a time reference makes it a Broadcast WAV."""
    channels, bits, tag = samples.shape[1], *((32, 3) if depth == "float" else (depth, 1))
    block = channels * bits // 8
    form = struct.pack("<HHIIHH", tag if mask is None else 0xFFFE, channels, rate, rate * block, block, bits)
    if mask is not None:
        form += struct.pack("<HHIH", 22, bits, mask, tag) + _PCM_GUID
    data, unknown = _stored(samples, depth), 0xFFFFFFFF if rf64 else None
    chunks = _chunk(b"fmt ", form) + _chunk(b"data", data, unknown)
    if ixml:
        chunks += _chunk(b"iXML", ixml.encode())
    if time_reference is not None:
        chunks = _chunk(b"bext", bytes(338) + struct.pack("<Q", time_reference) + bytes(256)) + chunks
    if rf64:
        chunks = _chunk(b"ds64", struct.pack("<QQQI", len(chunks) + 40, len(data), len(samples), 0)) + chunks
    Path(path).parent.mkdir(exist_ok=True)
    Path(path).write_bytes(_chunk(b"RF64" if rf64 else b"RIFF", b"WAVE" + chunks, unknown))
    return samples


def sound_track(path):
    tracks = json.loads(output_of("ffprobe", "-select_streams", "a", "-show_streams", "-of", "json", path))["streams"]
    return tracks[0] if tracks else None


def sound_of(path):
    samples = output_of("ffmpeg", "-guess_layout_max", 0, "-i", path, "-map", "0:a:0", "-f", "f64le", "-")
    return np.frombuffer(samples, "<f8").reshape(-1, sound_track(path)["channels"])
