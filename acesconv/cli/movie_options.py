"""The options of an output that is a movie."""

import click

from acesconv.cli import options
from acesconv.formats.movie.codecs import CODECS

movie_options = options.group(
    "Movies",
    click.option(
        "--codec",
        metavar="NAME[:CRF]",
        help=f"{', '.join(CODECS)}. Default: h264:18 for .mp4 (h265:18 for HDR), prores-hq for .mov.",
    ),
    click.option(
        "--missing",
        type=options.one_of("fail", "hold", "black"),
        help="What a movie shows for a frame that is absent or bad. Default: fail, which leaves no movie.",
    ),
)
