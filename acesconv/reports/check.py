"""Runs `check`, and writes the manifest and the reports that were asked for."""

import os
from collections.abc import Callable
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any

from acesconv.check.delivery import Extras, check_delivery, find_delivery
from acesconv.check.order import (
    PROFILES,
    NamePattern,
    Order,
    ProfileName,
    parse_channels,
    parse_codecs,
    parse_compressions,
    parse_fps,
)
from acesconv.check.verdict import Verdict
from acesconv.engine.threads import allowed_threads
from acesconv.errors import OptionError, RequestError
from acesconv.files.paths import is_inside
from acesconv.integrity.hashes import HashName
from acesconv.integrity.manifest import (
    Manifest,
    all_checksums,
    delivered_files,
    hash_to_record,
    history_root,
    is_in_history,
    is_legacy_mhl,
    legacy_mhl_content,
    manifest_content,
    names_in_mhl,
    read_manifest,
)
from acesconv.lazy import LazyModule
from acesconv.media.report_files import guard_reports, write_whole
from acesconv.notes import Note
from acesconv.pipeline.encodings.catalogue import Catalogue, Settings
from acesconv.reports import check_report

if TYPE_CHECKING:
    from acesconv.integrity import history
    from acesconv.reports import check_page
else:
    history = LazyModule("acesconv.integrity.history")
    check_page = LazyModule("acesconv.reports.check_page")


def _order_from(
    catalogue: Catalogue,
    notes: list[Note],
    profile: ProfileName,
    frames: str | None,
    size: tuple[int, int] | None,
    encoding: str | None,
    bits: str | None,
    channels: str | None,
    dpx_version: str | None,
    compression: str | None,
    codec: str | None,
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
        channels=() if channels is None else parse_channels(channels),
        dpx_version=dpx_version,
        compressions=() if compression is None else parse_compressions(compression, notes),
        codecs=() if codec is None else parse_codecs(codec),
        rate=None if fps is None else parse_fps(fps),
        name=None if name is None else NamePattern(name),
        ignored=tuple(rule.lower() for rule in ignore),
        strict=strict,
    )


def _history_to_extend(
    root: str, sources: tuple[str, ...], asked: HashName | None, reports: tuple[str | None, ...], threads: int
) -> "history.History":
    for source in sources:
        if not is_inside(source, root):
            remedy = "Put ascmhl/ in the folder that is to be sealed."
            raise RequestError(f"{source}: it is outside {root or os.curdir}, which the history covers. {remedy}")
    return history.History(root, asked, will_extend=True, reports=reports, threads=threads)


def _manifest_to_verify(
    path: str, asked: HashName | None, reports: tuple[str | None, ...], threads: int
) -> "Manifest | history.History":
    root = history_root(path, is_written=False)
    if root is None:
        return read_manifest(path, asked)
    return history.History(root, asked, will_extend=False, reports=reports, threads=threads)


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
    if hash_name and not (manifest or write_manifest):
        notes.append(Note("unused-option", "--hash has no effect without --manifest or --write-manifest."))
    threads = threads or allowed_threads()
    reports, started = (junit, html), datetime.now(UTC)
    sealed_root = history_root(write_manifest, is_written=True) if write_manifest else None
    new_list = write_manifest if sealed_root is None else None
    for path in filter(None, (new_list, *reports)):
        if is_in_history(path):
            remedy = "Write it elsewhere, or name the ascmhl folder itself to add a generation."
            raise RequestError(f"{path}: this is in an ASC MHL history, whose files never change. {remedy}")
    recorded = hash_to_record(new_list, hash_name, notes) if new_list else None
    extended = None if sealed_root is None else _history_to_extend(sealed_root, sources, hash_name, reports, threads)
    verified = _manifest_to_verify(manifest, hash_name, reports, threads) if manifest else extended
    sequences = find_delivery(sources, order, recursive, bool(manifest or write_manifest), notes)
    guard_reports(*reports, new_list)
    is_mhl = is_legacy_mhl(new_list or "")
    delivered = delivered_files(sources if verified or new_list else (), (manifest, new_list, *reports), is_mhl)
    if new_list and not (sequences or delivered.files):
        raise RequestError(f"{sources[0]}: there are no files in it. Check the path.")
    if new_list and is_mhl:
        names_in_mhl(delivered.files, new_list)  # Refuses them before the work.

    verdict = check_delivery(sequences, order, catalogue, Extras(verified, recorded, bool(html)), threads, advance)
    verdict.notes.extend(notes)
    if verified:
        verdict.notes.extend(verified.unverified_notes(delivered.files, verdict.files))
    if extended:
        extended.extend()
    if verified and not isinstance(verified, Manifest):
        verdict = verdict._replace(history=verified.summary())
    if new_list and recorded:
        checksums = all_checksums(verdict.checksums, delivered, recorded, threads, verdict.notes)
        if is_mhl:
            write_whole(new_list, legacy_mhl_content(checksums, recorded, new_list, started))
        else:
            write_whole(new_list, manifest_content(checksums, recorded, new_list))
    if junit:
        write_whole(junit, check_report.as_junit(verdict))
    if html:
        write_whole(html, check_page.check_page(verdict, sources))
    return verdict
