"""Reads LUT files, however they were saved. OpenColorIO reads a .cube only in one pure dialect, so we read those."""

import os
import re
import tempfile
from collections.abc import Callable
from typing import Any, NamedTuple

import xxhash

from acesconv.arrays import Floats
from acesconv.colour.matrices import exact
from acesconv.colour.ops import Affine, Function, Op
from acesconv.colour.transfers import ACESCCT
from acesconv.engine.program import Program, evaluate
from acesconv.errors import RequestError
from acesconv.lazy import np, ocio
from acesconv.looks.ocio.library import refusing
from acesconv.looks.ocio.translate import direction, ops_of, ops_on_opaque
from acesconv.notes import Note
from acesconv.tables.text import MAX_LUT_BYTES, decode_text, parse_number, read_bytes
from acesconv.tables.xml import without_declaration

_SIZE = re.compile(r"(?im)^[ \t]*LUT_[13]D_SIZE\b")
_KEYWORD_LINE = re.compile(r"(?m)^[ \t]*([A-Za-z_]\w*)(.*)")
_NUMBERS_AFTER = {
    "LUT_1D_SIZE": 1,
    "LUT_3D_SIZE": 1,
    "DOMAIN_MIN": 3,
    "DOMAIN_MAX": 3,
    "LUT_1D_INPUT_RANGE": 2,
    "LUT_3D_INPUT_RANGE": 2,
    "LUT_IN_VIDEO_RANGE": 0,
    "LUT_OUT_VIDEO_RANGE": 0,
}
_TO_VIDEO_RANGE = Affine.uniform(exact(940 - 64) / 1023, exact(64) / 1023)

_Keywords = dict[str, list[float]]

_LONGEST_FIRST_LINE = 1000
_BINARY = (".icc", ".icm", ".pf")
_NUMBER = r"[-+]?+(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:e[-+]?[0-9]++)?+"
# 1D, 3D and 3DMESH are keywords, and a bracket may close a table.
_BAD_ROW = re.compile(
    rf"(?im)^[ \t]*+(?![13]D)(?=[-+0-9.\u2212]|nan\b|inf\b)(?!(?:{_NUMBER}(?:[ \t]++|$|(?=}})))++(?:$|[#}}]))"
)
GRADE_EXTENSIONS = (".cc", ".ccc", ".cdl", ".edl", ".ale")


def _name_of_copy(path: str, extension: str) -> str:
    """Names the temporary copy.

    A Discreet LUT's name gives its depth, so only what OpenColorIO would expand is changed.
    """
    name = os.path.splitext(os.path.basename(path))[0][-200:]
    return re.sub(r"[^A-Za-z0-9. -]", "_", name + extension) or "lut"


class _OcioLut:
    """A LUT as OpenColorIO reads it from `content`, a tidied copy of `path`. Its references start at that folder."""

    def __init__(self, content: bytes, path: str, extension: str, inverse: bool) -> None:
        self._config = ocio.Config.CreateRaw()
        name = _name_of_copy(path, extension)
        with tempfile.TemporaryDirectory() as folder:
            copy = os.path.join(folder, name)
            with open(copy, "wb") as file:
                file.write(content)
            with refusing(path, "Export the LUT again.", hide=copy):
                ocio.ClearAllCaches()  # they hold files by path, so would keep the old content of one referred to
                self._config.setWorkingDir(os.fsencode(os.path.dirname(os.path.abspath(path))))
                self._config.setSearchPath(".")
                transform = ocio.FileTransform(copy, interpolation=ocio.INTERP_TETRAHEDRAL)
                processor = self._config.getProcessor(transform, direction(inverse))
                referred = [each for each in processor.getProcessorMetadata().getFiles() if each != copy]
                digest = xxhash.xxh3_128(content)
                if extension == ".lut":
                    digest.update(name.encode())
                for each in referred:
                    digest.update(read_bytes(each, MAX_LUT_BYTES))
                self._identity = f"{digest.hexdigest()} {inverse}"
                self._steps: list[Any] = list(processor.createGroupTransform())
                self.ops = ops_on_opaque(processor, self._identity)
        self._path = path

    @property
    def cube_size(self) -> int:
        """Returns the size of its cube, or 0 if it has none."""
        return next((step.getGridSize() for step in self._steps if isinstance(step, ocio.Lut3DTransform)), 0)

    def unshaping_ops(self) -> list[Op]:
        """Inverts the shaper, from 0…1 across the main table back to the LUT's inputs."""
        table = ocio.Lut3DTransform if self.cube_size else ocio.Lut1DTransform
        count = next((index for index, step in enumerate(self._steps) if isinstance(step, table)), 0)
        shaper = ocio.GroupTransform(self._steps[:count])
        with refusing(self._path, "Export the LUT again."):
            ops = ops_of(self._config.getProcessor(shaper, direction(True)), f"shaper of {self._identity}")
        main = self._steps[count] if self._steps else None
        if isinstance(main, ocio.Lut1DTransform) and main.getInputHalfDomain():  # a table of linear light
            return [*ACESCCT.decode, *ops]
        return ops


class _PlainCube(NamedTuple):
    """A .cube in Resolve's dialect, and the operations for what that cannot say."""

    text: str
    before: list[Affine]
    after: list[Affine]
    warnings: list[Note]


def is_cube(text: str) -> bool:
    return _SIZE.search(text) is not None


def _keywords(text: str, path: str) -> _Keywords:
    keywords: _Keywords = {}
    for found in _KEYWORD_LINE.finditer(text):
        keyword = found[1].upper()
        if keyword == "TITLE":
            continue
        words = found[2].split()
        numbers = [number for number in map(parse_number, words) if number is not None]
        if keyword not in _NUMBERS_AFTER:
            fault = "is no keyword of the .cube format"
        elif not len(numbers) == len(words) == _NUMBERS_AFTER[keyword]:
            fault = f"takes {_NUMBERS_AFTER[keyword]} numbers"
        elif keywords.setdefault(keyword, numbers) != numbers:
            fault = "is given twice, differently"
        else:
            continue
        line = text.count("\n", 0, found.start()) + 1
        raise RequestError(f"{path}, line {line}: {found[1][:40]} {fault}. Correct the line, or export the LUT again.")
    return keywords


def _domain(keywords: _Keywords, table: str, path: str, is_first: bool) -> tuple[list[float], list[float]]:
    """Returns a table's lowest and highest input in each channel. DOMAIN applies to the first table."""
    range_keyword = f"LUT_{table}_INPUT_RANGE"
    low, high = keywords.get(range_keyword, [0.0, 1.0])
    lows, highs = [low, low, low], [high, high, high]
    if is_first:
        stated = keywords.get("DOMAIN_MIN", lows), keywords.get("DOMAIN_MAX", highs)
        if range_keyword in keywords and stated != (lows, highs):
            raise RequestError(f"{path}: its DOMAIN and its {range_keyword} disagree. Remove the wrong one.")
        lows, highs = stated
    if not all(1e-30 < end - start < 1e30 for start, end in zip(lows, highs, strict=True)):
        raise RequestError(f"{path}: its range of inputs is empty or absurd. Correct it, or export the LUT again.")
    return lows, highs


def _plain_cube(text: str, path: str) -> _PlainCube:
    text = re.sub(r"#.*", "", text)
    keywords = _keywords(text, path)
    tables = [table for table in ("1D", "3D") if f"LUT_{table}_SIZE" in keywords]
    before = [_TO_VIDEO_RANGE] if "LUT_IN_VIDEO_RANGE" in keywords else []
    after = [_TO_VIDEO_RANGE.inverse()] if "LUT_OUT_VIDEO_RANGE" in keywords else []
    head = []
    for table in tables:
        (size,) = keywords[f"LUT_{table}_SIZE"]
        head.append(f"LUT_{table}_SIZE {size:.10g}")
        lows, highs = _domain(keywords, table, path, is_first=table == tables[0])
        if len(set(lows)) > 1 or len(set(highs)) > 1:
            spans = [exact(end) - exact(start) for start, end in zip(lows, highs, strict=True)]
            before.append(Affine.per_channel(spans, lows).inverse())
        elif (lows[0], highs[0]) != (0, 1):
            head.append(f"LUT_{table}_INPUT_RANGE {lows[0]!r} {highs[0]!r}")
    warnings = []
    for table in ("1D", "3D"):
        if table not in tables and keywords.get(f"LUT_{table}_INPUT_RANGE", [0, 1]) != [0, 1]:
            warnings.append(
                Note(
                    "unused-lut-range", f"{path}: LUT_{table}_INPUT_RANGE has no effect, as there is no {table} table."
                )
            )
    # The head takes the place of empty lines, so that OpenColorIO's messages number the rows rightly.
    rows = re.sub(rf"\A\n{{0,{len(head)}}}", "", _KEYWORD_LINE.sub("", text))
    return _PlainCube("\n".join([*head, rows]), before, after, warnings)


def _cube_of(axes: Floats) -> Floats:
    return np.stack(np.meshgrid(*axes.T, indexing="ij"), axis=-1)


def _greys(size: int) -> Floats:
    return np.linspace((0.0, 0.0, 0.0), (1.0, 1.0, 1.0), size)


def lattice(size: int) -> Floats:
    """Returns the nodes of a cube over 0…1, indexed [r][g][b]."""
    return _cube_of(_greys(size))


class Lut(NamedTuple):
    ops: list[Op]
    size: int  # the size of its cube, or 0 if it has none
    unshape: Callable[[], list[Op]]  # from 0…1 across its main table back to its inputs
    warnings: list[Note]

    def input_greys(self, size: int) -> Floats:
        """Returns greys over the LUT's whole range, spaced by its shaper, or over 0…1 if no shaper rises."""
        try:
            axes = evaluate(self.unshape(), _greys(size))
        except (RequestError, ZeroDivisionError):
            return _greys(size)
        rises = (np.diff(axes, axis=0) > 0).all() and (np.abs(axes) < 1e9).all()
        return axes if rises else _greys(size)

    def input_lattice(self, size: int) -> Floats:
        return _cube_of(self.input_greys(size))


def _refuse_bad_rows(text: str, path: str) -> None:
    """Refuses rows that OpenColorIO would half read: it takes "0,5" as 0, and "0.5x7" as 0.5."""
    notes = re.search(r"(?s)BEGIN METADATA.*END METADATA", text)
    for found in _BAD_ROW.finditer(text):
        if not (notes and notes.start() < found.start() < notes.end()):
            line = text.count("\n", 0, found.start()) + 1
            raise RequestError(f"{path}, line {line}: not a row of finite numbers. Use decimal points and spaces.")


def _clf_holds_nonfinite(content: bytes) -> bool:
    """Looks for NaN and infinity in the arrays' text, since OpenColorIO replaces them.

    A table with an entry for every half float may hold them.
    """
    arrays = re.findall(rb'<Array(?![^>]*"65536 [13]")[^>]*>([^<]*)', content)
    return any(re.search(rb"(?i)nan|inf", array) for array in arrays)


def _gives_nonfinite(lut: Lut) -> bool:
    program = Program(lut.ops)  # raises if its numbers make no transform
    # Trying it loads numpy, and only a Function's results are counted.
    if not any(isinstance(op, Function) for op in lut.ops):
        return False
    _, counts = program.on_array(lattice(9))
    return counts.nonfinite > 0


def _cube_lut(cube: _PlainCube, path: str, inverse: bool) -> Lut:
    reading = _OcioLut(cube.text.encode() + b"\n", path, ".cube", inverse)
    before, after = cube.before, cube.after
    if inverse:
        before = [op.inverse() for op in reversed(cube.after)]
        after = [op.inverse() for op in reversed(cube.before)]

    def unshape() -> list[Op]:
        return [*reading.unshaping_ops(), *(op.inverse() for op in reversed(before))]

    return Lut([*before, *reading.ops, *after], reading.cube_size, unshape, cube.warnings)


def _with_short_start(xml: str, path: str) -> str:
    """Breaks the first line, since OpenColorIO does not recognise a CLF that is all on one long line."""
    body = without_declaration(xml, path)
    if "\n" in body[:_LONGEST_FIRST_LINE]:
        return body
    return re.sub("<ProcessList[^>]*>", r"\g<0>\n", body, count=1)


def _lut(content: bytes, path: str, inverse: bool) -> Lut:
    extension = os.path.splitext(path)[1].lower()
    if extension in GRADE_EXTENSIONS:
        raise RequestError(f"{path}: this is a grade, not a LUT. Use the cdl stage.")
    if extension not in _BINARY:
        text = decode_text(content, path)
        if text.lstrip().startswith("<"):
            content = ('<?xml version="1.0" encoding="UTF-8"?>' + _with_short_start(text, path)).encode()
        else:
            _refuse_bad_rows(text, path)
            if is_cube(text):
                return _cube_lut(_plain_cube(text, path), path, inverse)
            content = text.encode() + b"\n"
    reading = _OcioLut(content, path, extension, inverse)
    if extension == ".clf" and _clf_holds_nonfinite(content):
        raise _not_finite(path)
    return Lut(reading.ops, reading.cube_size, reading.unshaping_ops, [])


def _not_finite(path: str) -> RequestError:
    return RequestError(f"{path}: the LUT holds NaN or infinite values. Export it again.")


def parse_lut(content: bytes, path: str, inverse: bool = False) -> Lut:
    try:
        lut = _lut(content, path, inverse)
        if _gives_nonfinite(lut):
            raise _not_finite(path)
    except (ArithmeticError, ValueError) as error:
        raise RequestError(f"{path}: its numbers make no transform ({error}). Export the LUT again.") from error
    return lut


def read_lut(path: str, inverse: bool = False) -> Lut:
    return parse_lut(read_bytes(path, MAX_LUT_BYTES), path, inverse)
