from typing import TYPE_CHECKING, Any

import click

from acesconv.check.delivery import Extras, check_delivery, find_delivery
from acesconv.check.order import PROFILE_NAMES, PROFILES, NamePattern, Order, ProfileName, parse_compressions, parse_fps
from acesconv.check.verdict import Verdict
from acesconv.cli import options
from acesconv.cli.console import print_json, say, warn
from acesconv.cli.progress import Advance, Style
from acesconv.cli.reporting import gate_progress, report_options
from acesconv.engine.threads import allowed_threads
from acesconv.files.atomic import write_whole
from acesconv.files.guard import guard_reports
from acesconv.integrity.hashes import HASH_NAMES, HashName
from acesconv.integrity.manifest import Manifest, all_checksums, delivered_files, hash_to_record, manifest_content
from acesconv.lazy import LazyModule
from acesconv.notes import Note
from acesconv.pipeline.encodings.catalogue import Catalogue
from acesconv.reports import check_report

if TYPE_CHECKING:
    from acesconv.reports import check_page
else:
    check_page = LazyModule("acesconv.reports.check_page")

_order_options = options.group(
    "The order",
    click.option(
        "--profile",
        type=options.one_of(*PROFILE_NAMES),
        default="container",
        show_default=True,
        help="What the frames should be. frames takes any format and encoding.",
    ),
    click.option("--frames", metavar="RANGE", help="The frames that were ordered, such as 1001-1100."),
    click.option(
        "--size",
        metavar="WxH",
        callback=options.whole_numbers("#[x×]#", "WxH, such as 4096x2160"),
        help="The size that was ordered.",
    ),
    click.option("--encoding", metavar="ENC", help="The encoding that was ordered; see `acesconv list encodings`."),
    click.option(
        "--bits",
        type=options.one_of("8", "10", "12", "16", "32", "half", "float"),
        help="The depth of colour. In EXR, 16 is half; 32 is float.",
    ),
    click.option("--compression", metavar="NAME,...", help="The compressions that will do, such as piz,zip."),
    click.option("--fps", metavar="N", help="The frame rate in the header; 23.976 is 24000/1001."),
    click.option("--name", metavar="PATTERN", help="What files are called: a glob, with # for each digit."),
    click.option(
        "--ignore", multiple=True, metavar="RULE", help="Leave out a rule; repeatable. See `acesconv list rules`."
    ),
    click.option("--strict", is_flag=True, help="Fail on warnings too."),
    options.ocio,
)
_manifest_options = options.group(
    "Checksums",
    click.option("--write-manifest", metavar="FILE", type=options.PATH, help="Record every file's checksum."),
    click.option("--manifest", metavar="FILE", type=options.PATH, help="Verify the checksums in this file."),
    click.option(
        "--hash",
        "hash_name",
        type=options.one_of(*HASH_NAMES),
        help="Default: by the manifest's content or extension, else sha256.",
    ),
)


def _order_from(
    catalogue: Catalogue,
    notes: list[Note],
    profile: ProfileName,
    frames: str | None,
    size: tuple[int, int] | None,
    encoding: str | None,
    bits: str | None,
    compression: str | None,
    fps: str | None,
    name: str | None,
    ignore: tuple[str, ...],
    strict: bool,
) -> Order:
    """Adds to `notes` what was asked for and cannot be checked."""
    return Order(
        profile=PROFILES[profile],
        frames=frames,
        size=size,
        encoding=None if encoding is None else catalogue.find(encoding),
        bits=bits,
        compressions=() if compression is None else parse_compressions(compression, notes),
        rate=None if fps is None else parse_fps(fps),
        name=None if name is None else NamePattern(name),
        ignored=tuple(rule.lower() for rule in options.comma_separated(ignore)),
        strict=strict,
    )


def run_check(
    advance: Advance,
    sources: tuple[str, ...],
    recursive: bool,
    ocio: str | None,
    write_manifest: str | None,
    manifest: str | None,
    hash_name: HashName | None,
    junit: str | None,
    html: str | None,
    threads: int | None,
    **terms: Any,
) -> Verdict:
    """Takes the command's options, but for --progress and --json. Writes the report files, and prints nothing."""
    if manifest and write_manifest:
        raise click.UsageError("--manifest and --write-manifest exclude each other")
    notes: list[Note] = []
    catalogue = Catalogue(options.settings_from(ocio=ocio))
    order = _order_from(catalogue, notes, **terms)
    recorded = hash_to_record(write_manifest, hash_name, notes) if write_manifest else None
    if hash_name and not (manifest or write_manifest):
        notes.append(Note("unused-option", "--hash has no effect without --manifest or --write-manifest."))
    extras = Extras(Manifest(manifest, hash_name) if manifest else None, recorded, thumbnails=bool(html))
    sequences = find_delivery(sources, order, recursive)
    guard_reports(junit, html, write_manifest)

    threads = threads or allowed_threads()
    verdict = check_delivery(sequences, order, catalogue, extras, threads, advance)
    verdict.notes.extend(notes)
    if extras.manifest:
        delivered = delivered_files(sources, (manifest, junit, html))
        verdict.notes.extend(extras.manifest.unverified_notes(delivered.files, verdict.files))
    if write_manifest and recorded:
        delivered = delivered_files(sources, (write_manifest, junit, html))
        checksums = all_checksums(verdict.checksums, delivered, recorded, threads, verdict.notes)
        write_whole(write_manifest, manifest_content(checksums, recorded, write_manifest))
    if junit:
        write_whole(junit, check_report.as_junit(verdict))
    if html:
        write_whole(html, check_page.check_page(verdict, sources))
    return verdict


@click.command("check", cls=options.Sectioned)
@options.together(options.sources, _order_options, _manifest_options, report_options)
@options.together(options.recursive, options.preset, options.threads, options.progress("auto"), options.quiet)
def check(progress: Style, as_json: bool, **parsed: Any) -> int:
    """Check a delivery: headers, every pixel, and the sequence.

    Exits 1 if it finds an error.

    \b
    Example:
      acesconv check aces/ --profile container --junit report.xml
      acesconv check -r pulls/ --profile frames --encoding acescg --compression piz --html qc.html
    """
    with gate_progress(progress, as_json) as advance:
        verdict = run_check(advance, **parsed)
    warn(*verdict.notes)
    if as_json:
        print_json(check_report.as_json(verdict))
    else:
        for line in check_report.lines_for_people(verdict):
            say(line)
    return 0 if verdict.ok else 1
