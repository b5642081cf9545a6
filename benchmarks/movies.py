"""For the row that makes a movie: the two programs that it takes otherwise, and a look at the result."""

import shlex
import subprocess

import numpy as np

from acesconv.formats.movie.codecs import CODECS

_H264 = CODECS["h264"]
_ENCODING = f"-c:v libx264 -preset {_H264.options['preset']} -crf {_H264.usual_crf}"
_COLOUR = "-vf scale=out_color_matrix=bt709,format=yuv420p -color_primaries bt709 -color_trc bt709 -colorspace bt709"


def through_ffmpeg(oiiotool_command, threads):
    """The command writes out/a.#.dpx."""
    ffmpeg = f"ffmpeg -v error -framerate 24 -i out/a.%04d.dpx {_COLOUR} {_ENCODING} -threads {threads} out/a.mp4"
    return f"sh -c {shlex.quote(f'{oiiotool_command} && {ffmpeg}')}"


def first_luma(path):
    command = ["ffmpeg", "-v", "error", "-i", path, "-frames:v", "1", "-vf", "extractplanes=y", "-f", "rawvideo", "-"]
    return np.frombuffer(subprocess.run(command, check=True, capture_output=True).stdout, np.uint8)
