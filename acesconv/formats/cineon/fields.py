"""Where the fields of a Cineon header stand."""

from acesconv.formats.film_header import Numbers, Text

GENERIC_BYTES = 1024
HEADER_BYTES = 2048  # with the film fields
UNSET_BYTE = 0xFF

# The file
PIXELS_START = Numbers(4, "I")
FILE_SIZE = Numbers(20, "I")
CREATION_DATE = Text(132, 12)
CREATION_TIME = Text(144, 12)

# The picture
ORIENTATION = Numbers(192, "B")
CHANNEL_COUNT = Numbers(193, "B")
CHANNELS = [Numbers(196 + 28 * index, "3Bx2I") for index in range(8)]  # vendor, content, bits, width, height
LABEL = Text(452, 200)
INTERLEAVE = Numbers(680, "B")
PACKING = Numbers(681, "B")
SIGN = Numbers(682, "B")
SENSE = Numbers(683, "B")
LINE_PADDING = Numbers(684, "I")
CHANNEL_PADDING = Numbers(688, "I")

# The source
SOURCE_NAME = Text(720, 100)
SOURCE_DATE = Text(820, 12)
SOURCE_TIME = Text(832, 12)
INPUT_DEVICE = Text(844, 64)
INPUT_MODEL = Text(908, 32)
INPUT_SERIAL = Text(940, 32)
SAMPLES_PER_MM = Numbers(972, "2f")

# Film
KEY_CODE = Numbers(1024, "3Bx2I")  # maker, film type, perforation offset, prefix, count
FILM_FORMAT = Text(1036, 32)
FRAME_POSITION = Numbers(1068, "I")
FRAME_RATE = Numbers(1072, "f")
FRAME_ID = Text(1076, 32)
SLATE = Text(1108, 200)
