"""Runs `check`, and writes the manifest and the reports that were asked for."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from acesconv.check.delivery import Extras, check_delivery, find_delivery
from acesconv.check.order import PROFILES, NamePattern, Order, ProfileName, parse_compressions, parse_fps
from acesconv.check.verdict import Verdict
from acesconv.engine.threads import allowed_threads
from acesconv.errors import OptionError
from acesconv.integrity.hashes import HashName
from acesconv.integrity.manifest import Manifest, all_checksums, delivered_files, hash_to_record, manifest_content
from acesconv.lazy import LazyModule
from acesconv.media.report_files import guard_reports, write_whole
from acesconv.notes import Note
from acesconv.pipeline.encodings.catalogue import Catalogue, Settings
from acesconv.reports import check_report

if TYPE_CHECKING:
    from acesconv.reports import check_page
else:
    check_page = LazyModule("acesconv.reports.check_page")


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
        ignored=tuple(rule.lower() for rule in ignore),
        strict=strict,
    )


def run_check(
    advance: Callable[[int, int], None],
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
    """Takes the values of the command's options. It writes the report files, and prints nothing."""
    if manifest and write_manifest:
        raise OptionError("--manifest and --write-manifest exclude each other")
    notes: list[Note] = []
    catalogue = Catalogue(Settings(ocio=ocio))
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
