"""What those who come from oiiotool will type, and how it is spelt here."""

_OURS = {
    "-d": "--bits, as in --bits half or --bits 10",
    "--colorconfig": "--ocio CONFIG",
    "--colorconvert": "--from ENC --to ENC",
    "--iscolorspace": "--from ENC",
    "--tocolorspace": "--to ENC",
    "--display": "--to display:NAME, with --view VIEW",
    "--ociodisplay": "--to display:NAME, with --view VIEW",
    "--ociolook": '-s "look NAME"',
    "--ociofiletransform": '-s "lut FILE space=ENC"',
    "--ccmatrix": '-s "matrix M11 … M33"',
    "--mulc": '-s "exposure STOPS"',
    "--attrib": "--set NAME:TYPE=VALUE",
    "--sattrib": "--set NAME=VALUE",
    "--eraseattrib": "--unset GLOB",
    "--ch": "--layers main, or --alpha drop",
    "--cut": "--crop WxH+X+Y",
    "--resample": "--resize WxH --filter nearest",
    "--text": "--burn-in SLOT=TEXT",
    "--quality": "--compression jpeg:QUALITY",
    "--no-clobber": "the default; --overwrite replaces",
    "--parallel-frames": "the default; -j sets the threads",
    "--info": "`acesconv info`",
    "--stats": "`acesconv info --stats`",
    "--diff": "`acesconv diff A B`",
}


def our_spelling(option: str) -> str | None:
    return _OURS.get(option.replace("colour", "color").partition(":")[0])
