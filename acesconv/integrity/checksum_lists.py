"""Reads a manifest as GNU's and BSD's tools, xxhsum, OpenSSL, hashdeep, certutil or Get-FileHash wrote it."""

import csv
import json
import os
import re
from collections.abc import Iterator
from typing import NamedTuple

from acesconv.errors import RequestError
from acesconv.integrity.hashes import DIGITS, HASH_NAMES, HashName, hash_named_by, hash_spelt
from acesconv.tables.text import decode_text

MAX_BYTES = 256 << 20
_LONGEST_LINE = 16 << 10
_MOST_TITLE_LINES = 10
_REMEDY = "Make it with --write-manifest."
_SUM = "(?P<sum>[0-9a-fA-F]{8,128})"
_TAG = "(?P<tag>(?i:SHA|MD|XXH|BLAKE|CRC|RIPEMD)-?[0-9][-_/0-9A-Za-z]*)"
_ONE_LINE = [
    re.compile(
        rf"(?=[ 0-9]{{10}}  | +[0-9]+  | *[0-9]{{11,15}}  ) *[0-9]+  (?=\w{{32}}){_SUM} [ *](?P<name>.+)"
    ),  # md5deep -z
    re.compile(rf"\s*(?P<escaped>\\?)(?:(?P<tag>XXH3)_)?{_SUM}(?: [ *]|[ \t,])(?P<name>.+)"),  # md5sum, md5 -r
    re.compile(rf"\s*(?P<escaped>\\?){_TAG} *\((?P<name>.+)\) ?= {_SUM}\s*"),  # BSD, --tag, OpenSSL
    re.compile(rf"{_TAG} +{_SUM} +(?P<name>.*\S)\s*"),  # Get-FileHash, without its heading
    re.compile(rf'"{_TAG}"[,;]"{_SUM}"[,;]"(?P<name>.+)"\s*'),  # the same, as CSV
]
_CERTUTIL = re.compile(  # older versions say "file", and put spaces in the checksum
    r"(?P<tag>(?:SHA|MD)[0-9]+)[ -][Hh]ash \w+ (?:file (?=.+:\n\w\w ))?(?P<name>.+):\n(?P<sum>[0-9a-fA-F ]+)"
)
_IGNORED_LINE = re.compile(r'\s*(#.*|;.*|//.*|CertUtil: .*|%%%% HASHDEEP.*|[-=_,;"\s]*)')
# The headings of tables and the labels of lists, and the fields that they hold.
_FIELDS = {
    "algorithm": "tag",
    **dict.fromkeys(("hash", "checksum"), "sum"),
    **dict.fromkeys(("path", "fullname", "relativepath", "file", "filename", "name"), "name"),
}
_LABELLED = re.compile(r"(?P<label>[A-Za-z]+) +: ?(?P<value>.*)")
_TERMINAL_COLOUR = re.compile("\x1b\\[[0-9;]*m")  # PowerShell 7 may leave it in its headings

_Fields = dict[str, str]  # sum and name; perhaps tag, escaped and may_be_cut


class Listed(NamedTuple):
    checksum: str
    hashes: tuple[HashName, ...]  # the hashes that it may be, since MD5 and XXH128 look alike
    size: int | None = None  # only MHL states it


class _ChecksumTable(NamedTuple):
    """The layout of a table's rows, as its heading gives it."""

    columns: list[str]  # the field in each, or ""
    separator: str  # a space stands for any number of them
    tag: str  # the hash that the heading names, if any

    def _cells(self, line: str) -> list[str]:
        if self.separator != " " and '"' in (line[0], line.rstrip()[-1]):
            return next(csv.reader([line], delimiter=self.separator))
        # Only the name may hold the separator, so the other cells are counted off from both ends.
        separator = None if self.separator == " " else self.separator
        before = self.columns.index("name")
        *first, rest = line.strip(" ").split(separator, before)
        return first + rest.rsplit(separator, len(self.columns) - before - 1)

    def row(self, line: str) -> _Fields | None:
        cells = self._cells(line)
        if len(cells) != len(self.columns):
            return None
        fields = {"tag": self.tag} | dict(zip(self.columns, cells, strict=True))
        fields["sum"] = fields["sum"].strip()
        return fields | {"may_be_cut": "yes"} if re.fullmatch(rf"{_SUM}(\.\.\.|…)?", fields["sum"]) else None


def _table_headed(line: str, asked: HashName | None) -> _ChecksumTable | None:
    """Parses a table's heading. PowerShell's columns vary. Of hashdeep's several hashes, the longest is used."""
    heading = line.removeprefix("%%%% ").strip(" ").lower()
    separator = next((each for each in ",;\t" if each in heading), " ")
    titles = [title.strip('" ') for title in heading.split(None if separator == " " else separator)]
    columns = [""] * len(titles)
    hashes = {name: title for title in titles if (name := hash_spelt(title))}
    tag = max(hashes, key=lambda name: (name == asked, DIGITS[name])) if hashes else None
    for title, field in ({hashes[tag]: "sum"} | _FIELDS if tag else _FIELDS).items():
        if title in titles and field not in columns:
            columns[titles.index(title)] = field
    is_heading = "sum" in columns and "name" in columns and all(re.fullmatch(r"[\w -]*", title) for title in titles)
    return _ChecksumTable(columns, separator, tag or "") if is_heading else None


def _fields_of(labelled: dict[str, object]) -> _Fields | None:
    values = {label.lower(): value for label, value in labelled.items() if isinstance(value, str)}
    fields = {field: values[label].strip() for label, field in reversed(_FIELDS.items()) if label in values}
    return fields if "name" in fields and re.fullmatch(_SUM, fields.get("sum", "")) else None


def _list_record(lines: list[str], start: int) -> tuple[_Fields | None, int]:
    """Parses a record of Format-List, which wraps long values. Also returns how many lines it takes."""
    labelled: dict[str, object] = {}
    label, indent, end = "", "", start
    while end < len(lines) and lines[end].strip():
        match = _LABELLED.fullmatch(lines[end])
        if match and match["label"] not in labelled:
            label, indent = match["label"], " " * match.start("value")
            labelled[label] = match["value"]
        elif label and lines[end].startswith(indent) and len(str(labelled[label])) < _LONGEST_LINE:
            labelled[label] = f"{labelled[label]}{lines[end].removeprefix(indent)}"
        else:
            break
        end += 1
    return _fields_of(labelled), end - start


def _record(lines: list[str], start: int) -> tuple[_Fields | None, int]:
    """Parses the entry that starts at this line. Also returns how many lines it takes."""
    for form in _ONE_LINE:
        if match := form.fullmatch(lines[start]):
            may_be_cut = "" if "escaped" in form.groupindex else "yes"
            return match.groupdict("") | {"may_be_cut": may_be_cut}, 1
    if match := _CERTUTIL.fullmatch("\n".join(lines[start : start + 2])):
        return match.groupdict(), 2
    return _list_record(lines, start)


def _title_lines(lines: list[str]) -> int:
    """Counts the lines above a table's heading. A line with a checksum in it is not a title."""
    for index, line in enumerate(lines[: _MOST_TITLE_LINES + 1]):
        if len(line) > _LONGEST_LINE or re.search("[0-9a-fA-F]{16}", line) or _record(lines, index)[0]:
            break
        if _table_headed(line, None):
            return index
    return 0


def _text_entries(text: str, manifest: str, asked: HashName | None) -> Iterator[tuple[str, _Fields]]:
    lines = re.split(r"\r*\n|\r", text)
    table = None
    index = _title_lines(lines)
    while index < len(lines):
        line, where = lines[index], f"{manifest}, line {index + 1}"
        if len(line) > _LONGEST_LINE:
            raise RequestError(f"{where}: too long for a checksum and a name. {_REMEDY}")
        fields, count = (table.row(line) if table and line.strip() else None), 1
        if not fields:
            fields, count = _record(lines, index)
        if fields:
            yield where, fields
        elif not _IGNORED_LINE.fullmatch(line) and not (table := _table_headed(line, asked)):
            raise RequestError(f"{where}: not a checksum and a name. {_REMEDY}")
        index += count if fields else 1


def _json_entries(text: str, manifest: str) -> Iterator[tuple[str, _Fields]]:
    """Reads the output of Get-FileHash | ConvertTo-Json, which is one object or a list."""
    try:
        parsed = json.loads(text)
    except (ValueError, RecursionError):
        raise RequestError(f"{manifest}: neither whole JSON nor lines of checksums. {_REMEDY}") from None
    for number, each in enumerate(parsed if isinstance(parsed, list) else [parsed], 1):
        where = f"{manifest}, entry {number}"
        if not (fields := _fields_of(each) if isinstance(each, dict) else None):
            raise RequestError(f"{where}: it has no Hash and Path. {_REMEDY}")
        yield where, fields


def _entries(content: bytes, manifest: str, asked: HashName | None) -> Iterator[tuple[str, _Fields]]:
    # File names are bytes, so they are kept as they are unless the manifest was saved as wide characters.
    text = decode_text(content, manifest) if b"\0" in content else os.fsdecode(content).removeprefix("\ufeff")
    text = _TERMINAL_COLOUR.sub("", text.rstrip("\x1a"))
    start = text.lstrip()[:_LONGEST_LINE]
    if start.startswith(("[", "{")):
        return _json_entries(text, manifest)
    stem, extension = os.path.splitext(os.path.basename(manifest))
    if re.fullmatch(rf"{_SUM}\s*", start) and hash_named_by(extension):  # a.dpx.md5, which is of a.dpx alone
        return iter([(manifest, {"sum": start.strip(), "name": stem})])
    return _text_entries(text, manifest, asked)


def _listed(fields: _Fields, asked: HashName | None, where: str) -> Listed:
    checksum = fields["sum"].replace(" ", "").lower()
    tag = fields.get("tag", "").strip()
    hashes = tuple(
        name for name in HASH_NAMES if DIGITS[name] == len(checksum) and (not tag or hash_spelt(tag) == name)
    )
    if not hashes:
        kind = f"{tag} checksum" if tag else "checksum"
        raise RequestError(f"{where}: a {kind} of {len(checksum)} digits is none of {', '.join(HASH_NAMES)}. {_REMEDY}")
    if asked is None:
        return Listed(checksum, hashes)
    if asked not in hashes:
        raise RequestError(f"{where}: its checksum is {' or '.join(hashes)}, not {asked}. Change or drop --hash.")
    return Listed(checksum, (asked,))


def _name_in(fields: _Fields, where: str) -> str:
    name = fields["name"]
    if fields.get("escaped"):
        return re.sub(r"\\(.)", lambda escape: {"n": "\n", "r": "\r"}.get(escape[1], escape[1]), name)
    for field, what in (("name", "path"), ("sum", "checksum")):
        if fields.get("may_be_cut") and fields[field].endswith(("...", "…")):
            remedy = "Save Get-FileHash's result with Export-Csv."
            raise RequestError(f"{where}: PowerShell has cut its {what} short. {remedy}")
    if not name or "\0" in name:
        raise RequestError(f"{where}: not a checksum and a name. {_REMEDY}")
    return name


def parse_checksum_list(content: bytes, manifest: str, asked: HashName | None) -> dict[str, Listed]:
    """Returns the checksums, keyed by file name. Each must be of the hash that is `asked`, if one is.

    Where a file is listed with several hashes, the longest counts.
    """
    listed: dict[str, Listed] = {}
    for where, fields in _entries(content, manifest, asked):
        name = _name_in(fields, where)
        entry = _listed(fields, asked, where)
        earlier = listed.setdefault(name, entry)
        if earlier.checksum != entry.checksum and set(earlier.hashes) & set(entry.hashes):
            raise RequestError(f"{where}: a second checksum for {name}. Remove the wrong one.")
        if len(entry.checksum) > len(earlier.checksum):
            listed[name] = entry
    if not listed:
        raise RequestError(f"{manifest}: it lists no files. {_REMEDY}")
    return listed
