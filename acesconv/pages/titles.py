"""What the rules are called for readers who do not know them."""

_TITLES = {
    "not-decoded": "Pixels not checked",
    "file-format": "Wrong file format",
    "container-flag": "Not marked as an ACES container",
    "chromaticities": "Wrong colour primaries",
    "half-float": "Not half float",
    "uncompressed": "Compressed",
    "scanline": "Tiled",
    "deep": "Deep image",
    "single-part": "Several parts",
    "channel-set": "Wrong channels",
    "required-attribute": "Bad required header field",
    "optional-attribute": "Bad header field",
    "header-size": "Header too large",
    "conflicting-tags": "Colour tags disagree",
    "proxy-depth": "Wrong depth for a proxy",
    "proxy-range": "Illegal codes",
    "adx-depth": "Wrong depth for a scan",
    "adx-header": "Not marked as a scan",
    "adx-clipped": "Clipped scan",
    "nonfinite": "Invalid pixels",
    "duplicate-frame": "Repeated frame",
    "looks-log": "Looks log-encoded",
    "extra-frame": "Frame not ordered",
    "ordered-size": "Wrong size",
    "ordered-encoding": "Encoding not as ordered",
    "ordered-bits": "Wrong bit depth",
    "ordered-compression": "Wrong compression",
    "ordered-fps": "Wrong frame rate",
    "ordered-name": "Wrong name",
    "unconfirmed": "Order not confirmed",
    "manifest-changed": "Wrong checksum",
    "manifest-missing": "Listed, but missing",
    "manifest-extra": "Not in the manifest",
}


def title_of(rule: str) -> str:
    """The other rules' names are plain enough."""
    return _TITLES.get(rule) or rule.replace("-", " ").capitalize()
