"""The commands that convert frames are one operation with different defaults."""

from typing import Any

import click

from acesconv.cli import options
from acesconv.cli.conversion import run_conversion
from acesconv.convert.request import Request
from acesconv.formats.movie import MP4
from acesconv.media.outputs import is_folder
from acesconv.options.common import source_encoding, target
from acesconv.options.conversion import BITS, CONVERSION, CONVERT, DESTINATION, request_from
from acesconv.options.option import Option


def _bits(text: str, *choices: str, default: str) -> Option:
    return BITS._replace(help=text, choices=choices, default=default)


class Converter(options.SectionedCommand):
    """A command whose function only makes a request. Invoking the command runs it; `farm` makes a job of it."""

    def request(self, context: click.Context) -> Request:
        request: Request = super().invoke(context)
        return request

    def invoke(self, ctx: click.Context) -> int:
        return run_conversion(self.request(ctx), ctx.params["progress"], ctx.params["dry_run"], ctx.params["as_json"])


@click.command("to-aces", cls=Converter)
@options.sources
@options.takes(DESTINATION, source_encoding(), *CONVERSION)
def to_aces(**typed: Any) -> Request:
    """Convert frames, movies or raw stills to ACES2065-1 EXR.

    By default, RGB(A) frames become half-float SMPTE ST 2065-4 containers.

    \b
    Example:
      acesconv to-aces render.####.exr -o aces/ --from acescg
    """
    return request_from(target="aces", **typed)


@click.command("to-proxy", cls=Converter)
@options.sources
@options.takes(_bits("The proxy's depth.", "10", "12", default="10"), DESTINATION, source_encoding(), *CONVERSION)
def to_proxy(**typed: Any) -> Request:
    """Convert frames to ACESproxy, as DPX or TIFF.

    ACESproxy is for viewing and on-set grading, not for archiving.

    \b
    Example:
      acesconv to-proxy aces/ -o proxy/shot.####.dpx
    """
    return request_from(target=f"acesproxy{typed['bits']}", **typed)


@click.command("from-proxy", cls=Converter)
@options.sources
@options.takes(DESTINATION, target(default="aces"), BITS, source_encoding(), *CONVERSION)
def from_proxy(**typed: Any) -> Request:
    """Convert ACESproxy frames, 10- or 12-bit by the file's depth.

    ACESproxy is for viewing and on-set grading, not for archiving: what it clipped does not come back.

    \b
    Example:
      acesconv from-proxy proxy/ -o view/shot.####.png --to display:srgb
    """
    return request_from(family="acesproxy", **typed)


@click.command("from-adx", cls=Converter)
@options.sources
@options.takes(DESTINATION, target(default="aces"), BITS, source_encoding(), *CONVERSION)
def from_adx(**typed: Any) -> Request:
    """Convert film scans, ADX10 or ADX16 by the file's depth.

    \b
    Example:
      acesconv from-adx scan.####.dpx -o aces/
    """
    return request_from(family="adx", **typed)


@click.command("to-adx", cls=Converter)
@options.sources
@options.takes(_bits("The depth of the codes.", "10", "16", default="16"), DESTINATION, source_encoding(), *CONVERSION)
def to_adx(**typed: Any) -> Request:
    """Convert frames to ADX film densities, as DPX or TIFF.

    \b
    Example:
      acesconv to-adx aces/ -o filmout/ --bits 10
    """
    return request_from(target=f"adx{typed['bits']}", **typed)


@click.command("convert", cls=Converter)
@options.sources
@options.takes(*CONVERT.options)
def convert(**typed: Any) -> Request:
    """Convert frames or movies from any encoding to any other.

    Without --to, the encoding is kept, so lossless recompression changes no pixel.

    \b
    Example:
      acesconv convert aces/ -o graded/ --to acescg -s "cdl slope=1.1,1,0.9"
    """
    return request_from(**typed)


@click.command("review", cls=Converter, context_settings={"default_map": {"fit": "1920x1080"}})
@options.sources
@options.takes(DESTINATION, source_encoding(), target(default="display:rec709"), BITS, *CONVERSION)
def review(**typed: Any) -> Request:
    """Make a review movie of each clip, or one of them all.

    It is `convert` with the defaults --to display:rec709 and --fit 1920x1080, and a folder gets movies.

    \b
    Example:
      acesconv review aces/ -o shot.mp4 --burn-in bottom-right={frame}
    """
    request = request_from(**typed)
    if is_folder(request.destination) and not (request.format or request.codec):
        return request._replace(format=MP4.name)
    return request
