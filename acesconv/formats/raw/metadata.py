"""What a raw file's tags say: its Exif as attributes, a DNG's colour, and whether its pixels are all there."""

from collections.abc import Iterator
from contextlib import suppress

from acesconv.colour import matrices
from acesconv.colour.dng import Calibration, CameraProfile
from acesconv.colour.matrices import IDENTITY, Matrix
from acesconv.errors import FrameError
from acesconv.formats.attributes import Attribute, Attributes, standard_date
from acesconv.formats.source_file import SourceFile, truncated
from acesconv.formats.standard_attributes import frame_rate
from acesconv.formats.tiff import TIFF
from acesconv.formats.tiff.tags import TagDirectory
from acesconv.notes import Note

_SUB_DIRECTORIES, _SAMPLE_FORMAT, _EXIF, _DNG_VERSION = 330, 339, 34665, 50706
_OFFSETS_AND_COUNTS = ((273, 279), (324, 325))  # of strips, and of tiles
_FLOATING_POINT = 3
_MOST_DIRECTORIES = 64

# Exif 2.32 and DNG 1.7. Of two tags for one attribute, the later one counts.
_TEXTS = {
    271: "cameraMake",
    272: "cameraModel",
    306: "capDate",
    36867: "capDate",
    315: "creator",
    33432: "owner",
    50735: "cameraSerialNumber",
    42033: "cameraSerialNumber",
    42035: "lensMake",
    42036: "lensModel",
    42037: "lensSerialNumber",
    51081: "reelName",
}
_NUMBERS = {33434: "expTime", 33437: "aperture", 34855: "isoSpeed", 37386: "focalLength"}
_TIMECODES, _FRAME_RATE = 51043, 51044
# In CR3, RAF and MRW, a TIFF header follows one of these marks, after so many more bytes.
_EXIF_MARKS = {b"CMT1": 0, b"CMT2": 0, b"Exif\0\0": 0, b"\0TTW": 4}
_EXIF_REACH = 1 << 16

# For each illuminant: CalibrationIlluminant, ColorMatrix, CameraCalibration and ForwardMatrix.
_CALIBRATIONS = ((50778, 50721, 50723, 50964), (50779, 50722, 50724, 50965))
_ANALOG_BALANCE, _AS_SHOT_NEUTRAL, _AS_SHOT_WHITE = 50727, 50728, 50729
_BASELINE_EXPOSURE, _BASELINE_EXPOSURE_OFFSET = 50730, 51109
_CAMERA_SIGNATURE, _PROFILE_SIGNATURE = 50931, 50932
_MOST_STOPS = 30
# Exif's light sources, at the temperatures that Adobe's DNG SDK gives them.
_KELVINS = {
    **{1: 5500, 2: 4200, 3: 2850, 4: 5500, 9: 5500, 10: 6500, 11: 7500, 12: 6400, 13: 5000, 14: 4200, 15: 3450},
    **{16: 2925, 17: 2850, 18: 5500, 19: 6500, 20: 5500, 21: 6500, 22: 7500, 23: 5000, 24: 3200},
}
_NOT_APPLIED = {
    **dict.fromkeys((51008, 51009, 51022), "corrections for the sensor or the lens (opcodes)"),
    52531: "a matrix for a third illuminant",
    52533: "an illuminant's own spectrum or white",
}


def _picture_directories(first: TagDirectory) -> list[TagDirectory]:
    found = [first]
    seen = {0}
    for directory in found:
        for offset in (*directory.integers(_SUB_DIRECTORIES), directory.next_offset):
            if offset not in seen and len(found) < _MOST_DIRECTORIES:
                seen.add(offset)
                with suppress(FrameError):  # Makers leave junk here. LibRaw will miss a directory that matters.
                    found.append(first.at(offset))
    return found


def _matrix(directory: TagDirectory, tag: int) -> Matrix | None:
    numbers = directory.numbers(tag)
    return matrices.matrix((numbers[:3], numbers[3:6], numbers[6:])) if len(numbers) == 9 and any(numbers) else None


def _positive(directory: TagDirectory, tag: int, count: int) -> tuple[float, ...] | None:
    numbers = directory.numbers(tag)
    return numbers if len(numbers) == count and min(numbers) > 0 else None


class RawTags:
    """The tags of a raw file. A file that is laid out as TIFF is refused if it lacks part of a picture."""

    def __init__(self, file: SourceFile) -> None:
        self._file = file
        is_tiff = file.read(0, 4) in TIFF.signatures
        self._pictures = _picture_directories(TagDirectory(file)) if is_tiff else []
        self.is_dng = is_tiff and _DNG_VERSION in self._pictures[0].entries
        ends = [
            offset + count
            for directory in self._pictures
            for offsets, counts in _OFFSETS_AND_COUNTS
            for offset, count in zip(directory.integers(offsets), directory.integers(counts), strict=False)
        ]
        if max(ends, default=0) > file.size:
            raise truncated(file.size, max(ends))

    @property
    def is_floating_point(self) -> bool:
        return any(_FLOATING_POINT in directory.integers(_SAMPLE_FORMAT) for directory in self._pictures)

    def _exif_directories(self) -> Iterator[TagDirectory]:
        start = self._file.read(0, _EXIF_REACH)
        bases = [start.find(mark) + len(mark) + gap for mark, gap in _EXIF_MARKS.items() if mark in start]
        for base in [0] if self._pictures else [0, *bases]:
            if start.startswith((b"II", b"MM"), base):
                with suppress(FrameError):  # The mark was there by chance, or the Exif alone is damaged.
                    first = TagDirectory(self._file, base=base)
                    yield first
                    yield from map(first.at, first.integers(_EXIF)[:1])

    def attributes(self) -> Attributes:
        """Returns the Exif under the names of SMPTE ST 2065-4. Cameras write zero or nothing for what is unknown."""
        found: Attributes = {}
        for directory in self._exif_directories():
            with suppress(FrameError):
                for tag, name in _TEXTS.items():
                    if text := directory.text(tag):
                        found[name] = Attribute.of_text(text)
                for tag, name in _NUMBERS.items():
                    if (numbers := directory.numbers(tag)) and 0 < numbers[0] < 1e9:
                        found[name] = Attribute.of("float", numbers[0])
                if (rates := directory.numbers(_FRAME_RATE)) and (rate := frame_rate(rates[0])):
                    found["framesPerSecond"] = rate
                if len(timecodes := directory.content(_TIMECODES)) >= 8:
                    found["timeCode"] = Attribute("timecode", timecodes[:8])
        if not standard_date(found):
            found.pop("capDate", None)
        return found

    def notes(self) -> list[Note]:
        unused = [what for tag, what in _NOT_APPLIED.items() for each in self._pictures if any(each.content(tag))]
        return [
            Note("unused-header-field", f"its header has {what}, and that is not applied.")
            for what in dict.fromkeys(unused)
        ]

    def dng_profile(self) -> CameraProfile:
        first = self._pictures[0]
        # A camera's own calibration holds only for the profile that it was made against.
        is_calibrated = first.text(_CAMERA_SIGNATURE) == first.text(_PROFILE_SIGNATURE)
        calibrations = []
        for illuminant, colour, own, forward in _CALIBRATIONS:
            if colour_matrix := _matrix(first, colour):
                kelvin = _KELVINS.get(next(iter(first.integers(illuminant)), 0))
                own_matrix = _matrix(first, own) if is_calibrated else None
                calibrations.append(Calibration(kelvin, colour_matrix, own_matrix or IDENTITY, _matrix(first, forward)))
        stops = sum(first.numbers(_BASELINE_EXPOSURE)[:1] + first.numbers(_BASELINE_EXPOSURE_OFFSET)[:1])
        if abs(stops) > _MOST_STOPS:
            raise FrameError(f"its header gives a baseline exposure of {stops:g} stops. Copy the file again.")
        return CameraProfile(
            tuple(calibrations),
            neutral=_positive(first, _AS_SHOT_NEUTRAL, 3),
            white=_positive(first, _AS_SHOT_WHITE, 2),
            analogue_balance=_positive(first, _ANALOG_BALANCE, 3) or (1, 1, 1),
            baseline_stops=stops,
        )
