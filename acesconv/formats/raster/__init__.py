"""What TIFF, PNG and JPEG share, and the formats that have no folder because OpenImageIO alone reads them."""

# These attributes have a tag of their own in TIFF, PNG and JPEG. The others travel in our description.
TAGGED_ATTRIBUTES = ("capDate", "owner", "creator", "cameraMake", "cameraModel", "pixelAspectRatio")
FIELD_NAMES = {"copyright": "owner"}
LINEAR_EXTENSIONS = (".hdr",)  # of other formats, whose light no integers could hold
