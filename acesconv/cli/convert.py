"""The commands that convert frames: one operation with different defaults."""

from typing import Any

import click

from acesconv.cli import options
from acesconv.cli.frame_options import any_bits, destination, frame_options, take_request

_ends = options.together(options.sources, destination)


def convert_frames(given: dict[str, Any], **fixed: Any) -> Any:
    """Under `farm`, the command is parsed but hands back its request instead of running."""
    given |= fixed
    request = take_request(given)
    if click.get_current_context().obj == "farm":
        return request, given
    from acesconv.cli.running import run_conversion

    return run_conversion(request, **given)


@click.command("to-aces")
@options.together(_ends, options.source_encoding(), frame_options)
def to_aces(**given: Any) -> Any:
    """Convert frames to ACES2065-1, as half-float EXR.

    RGB(A) frames become SMPTE ST 2065-4 containers.

    \b
    Example:
      acesconv to-aces render.####.exr -o aces/ --from acescg
    """
    return convert_frames(given, target="aces")


@click.command("to-proxy")
@click.option("--bits", type=options.one_of("10", "12"), default="10", show_default=True, help="The proxy's depth.")
@options.together(_ends, options.source_encoding(), frame_options)
def to_proxy(**given: Any) -> Any:
    """Convert frames to ACESproxy, as DPX or TIFF.

    ACESproxy is for viewing and on-set grading, not for archiving.

    \b
    Example:
      acesconv to-proxy aces/ -o proxy/shot.####.dpx
    """
    return convert_frames(given, target=f"acesproxy{given['bits']}")


@click.command("from-proxy")
@options.together(_ends, options.target(default="aces"), any_bits, options.source_encoding(), frame_options)
def from_proxy(**given: Any) -> Any:
    """Convert ACESproxy frames, 10- or 12-bit by the file's depth.

    ACESproxy is for viewing and on-set grading, not for archiving: what it clipped does not come back.

    \b
    Example:
      acesconv from-proxy proxy/ -o view/shot.####.png --to display:srgb
    """
    return convert_frames(given, family="acesproxy")


@click.command("from-adx")
@options.together(_ends, options.target(default="aces"), any_bits, options.source_encoding(), frame_options)
def from_adx(**given: Any) -> Any:
    """Convert film scans, ADX10 or ADX16 by the file's depth.

    \b
    Example:
      acesconv from-adx scan.####.dpx -o aces/
    """
    return convert_frames(given, family="adx")


@click.command("to-adx")
@click.option(
    "--bits", type=options.one_of("10", "16"), default="16", show_default=True, help="The depth of the codes."
)
@options.together(_ends, options.source_encoding(), frame_options)
def to_adx(**given: Any) -> Any:
    """Convert frames to ADX film densities, as DPX or TIFF.

    \b
    Example:
      acesconv to-adx aces/ -o filmout/ --bits 10
    """
    return convert_frames(given, target=f"adx{given['bits']}")


@click.command("convert")
@options.together(_ends, options.source_encoding(), options.target(required=True), any_bits, frame_options)
def convert(**given: Any) -> Any:
    """Convert frames from any encoding to any other.

    \b
    Example:
      acesconv convert aces/ -o graded/ --to acescg -s "cdl slope=1.1,1,0.9"
    """
    return convert_frames(given)
