from typing import Any

import click

from acesconv.cli import options
from acesconv.cli.convert import Converter
from acesconv.cli.frame_options import any_bits, destination, frame_options, request_from
from acesconv.convert.request import Request
from acesconv.sequences.jobs import is_folder


@click.command("review", cls=Converter, context_settings={"default_map": {"fit": "1920x1080"}})
@options.together(options.sources, destination, options.source_encoding(), options.target(default="display:rec709"))
@options.together(any_bits, frame_options)
def review(**typed: Any) -> Request:
    """Make a movie of each sequence, to look at.

    It is `convert` with the defaults --to display:rec709 and --fit 1920x1080, and a folder gets movies.

    \b
    Example:
      acesconv review aces/ -o shot.mp4 --burn-in bottom-right={frame}
    """
    request = request_from(**typed)
    if is_folder(request.destination) and not (request.format or request.container or request.codec):
        return request._replace(container="mp4")
    return request
