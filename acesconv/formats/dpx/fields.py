"""Where the fields of a DPX header stand (SMPTE ST 268)."""

from acesconv.formats.film_header import Numbers, Text

UNSET = 0xFFFFFFFF
UNSET_SHORT = 0xFFFF

# The file
PIXELS_START = Numbers(4, "I")
VERSION = Text(8, 8)
FILE_SIZE = Numbers(16, "I")
USER_BYTES = Numbers(32, "I")
FILE_NAME = Text(36, 100)
CREATION_TIME = Text(136, 24)
CREATOR = Text(160, 100)
PROJECT = Text(260, 200)
COPYRIGHT = Text(460, 200)
ENCRYPTION_KEY = Numbers(660, "I")
DATUM_DIRECTION = Numbers(668, "B")  # ST 268-2

# The picture
ORIENTATION = Numbers(768, "H")
ELEMENT_COUNT = Numbers(770, "H")
SIZE = Numbers(772, "2I")

# Its first element. Seven more follow, laid out alike.
MOST_ELEMENTS = 8
ELEMENT_BYTES = 72
SIGN = Numbers(780, "I")
LOW_CODE = Numbers(784, "I")
HIGH_CODE = Numbers(792, "I")
DESCRIPTOR = Numbers(800, "B")
TRANSFER = Numbers(801, "B")
COLORIMETRIC = Numbers(802, "B")
BITS = Numbers(803, "B")
PACKING = Numbers(804, "H")
RUN_LENGTH = Numbers(806, "H")
ELEMENT_START = Numbers(808, "I")
LINE_PADDING = Numbers(812, "I")
IMAGE_PADDING = Numbers(816, "I")
DESCRIPTION = Text(820, 32)

# The source
OFFSET = Numbers(1408, "2I")
SOURCE_NAME = Text(1432, 100)
SOURCE_TIME = Text(1532, 24)
INPUT_DEVICE = Text(1556, 32)
INPUT_SERIAL = Text(1588, 32)
PIXEL_ASPECT = Numbers(1628, "2I")

# Film. The key code is in OpenEXR's order: maker, film type, prefix, count, perforation offset.
KEY_CODE = (Text(1664, 2), Text(1666, 2), Text(1670, 6), Text(1676, 4), Text(1668, 2))
FILM_FORMAT = Text(1680, 32)
FRAME_POSITION = Numbers(1712, "i")
SEQUENCE_LENGTH = Numbers(1716, "i")
HELD_COUNT = Numbers(1720, "i")
FILM_RATE = Numbers(1724, "f")
SHUTTER_ANGLE = Numbers(1728, "f")
FRAME_ID = Text(1732, 32)
SLATE = Text(1764, 100)

# Television
TIMECODE_AND_USER_BITS = Numbers(1920, "2I")
INTERLACE = Numbers(1928, "B")
TELEVISION_RATE = Numbers(1940, "f")
BLACK_LEVEL = Numbers(1952, "f")
WHITE_LEVEL = Numbers(1964, "f")

USER_ID = Text(2048, 32)

RESERVED = (Text(664, 104), Text(1356, 52), Text(1644, 20), Text(1864, 56), Text(1931, 1), Text(1972, 76))
