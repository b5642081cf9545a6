import sys

import click

from acesconv.check import reports
from acesconv.check.delivery import Order, check_delivery
from acesconv.check.manifest import manifest_content
from acesconv.check.profiles import PROFILE_NAMES, PROFILES, ProfileName
from acesconv.cli import options
from acesconv.cli import progress as progress_styles
from acesconv.cli.console import print_json, say, warn
from acesconv.engine.threads import allowed_threads
from acesconv.files.atomic import write_whole
from acesconv.files.guard import guard_reports


@click.command("check")
@options.sources
@click.option(
    "--profile",
    type=options.one_of(*PROFILE_NAMES),
    default="container",
    show_default=True,
    help="What the frames should be.",
)
@click.option("--frames", metavar="RANGE", help="The frames that were ordered, such as 1001-1100.")
@click.option(
    "--size",
    metavar="WxH",
    callback=options.whole_numbers("#[x×]#", "WxH, such as 4096x2160"),
    help="The size that was ordered.",
)
@click.option(
    "--ignore", multiple=True, metavar="RULE", help="Leave out a rule; repeatable. See `acesconv list rules`."
)
@click.option("--strict", is_flag=True, help="Fail on warnings too.")
@click.option("--junit", metavar="FILE", type=options.PATH, help="Write a JUnit XML report.")
@click.option("--write-manifest", metavar="FILE", type=options.PATH, help="Record checksums, as sha256sum does.")
@click.option("--manifest", metavar="FILE", type=options.PATH, help="Verify the checksums in this file.")
@options.together(options.threads, options.progress("auto"), options.as_json)
def check(
    sources: tuple[str, ...],
    profile: ProfileName,
    frames: str | None,
    size: tuple[int, int] | None,
    ignore: tuple[str, ...],
    strict: bool,
    junit: str | None,
    write_manifest: str | None,
    manifest: str | None,
    threads: int | None,
    progress: progress_styles.Style,
    as_json: bool,
) -> int:
    """Check a delivery: headers, every pixel, and the sequence.

    Exits 1 if it finds an error.

    \b
    Example:
      acesconv check aces/ --profile container --junit report.xml
    """
    if manifest and write_manifest:
        raise click.UsageError("--manifest and --write-manifest exclude each other")
    ignored = tuple(name.lower() for name in options.comma_separated(ignore))
    order = Order(PROFILES[profile], frames, size, ignored, strict, manifest, wants_checksums=bool(write_manifest))
    # In a CI log the findings should stand alone.
    style = "none" if progress == "auto" and not sys.stderr.isatty() else progress
    with progress_styles.progress(style, sys.stderr if as_json else sys.stdout) as advance:
        verdict = check_delivery(sources, order, threads or allowed_threads(), advance)
    warn(*verdict.notes)
    guard_reports(junit, write_manifest)
    if junit:
        write_whole(junit, reports.as_junit(verdict, profile))
    if write_manifest:
        write_whole(write_manifest, manifest_content(verdict.checksums, write_manifest))
    if as_json:
        print_json(reports.as_json(verdict))
    else:
        for line in reports.lines_for_people(verdict):
            say(line)
    return 0 if verdict.ok else 1
