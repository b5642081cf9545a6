"""The commands and their options, which the command line, presets and the Python API all read from here."""

from typing import NamedTuple


class Command(NamedTuple):
    module: str  # It is in cli/commands.
    summary: str  # This is the first line of the command's docstring.


COMMANDS = {
    "to-aces": Command("convert", "Convert frames, movies or raw stills to ACES2065-1 EXR."),
    "to-proxy": Command("convert", "Convert frames to ACESproxy, as DPX or TIFF."),
    "from-proxy": Command("convert", "Convert ACESproxy frames, 10- or 12-bit by the file's depth."),
    "from-adx": Command("convert", "Convert film scans, ADX10 or ADX16 by the file's depth."),
    "to-adx": Command("convert", "Convert frames to ADX film densities, as DPX or TIFF."),
    "convert": Command("convert", "Convert frames or movies from any encoding to any other."),
    "review": Command("convert", "Make a review movie of each clip, or one of them all."),
    "pull": Command("pull", "Pull the plates that an edit uses, with handles and grades."),
    "check": Command("check", "Check a delivery: headers, every pixel, and the sequence."),
    "diff": Command("diff", "Compare two frames, sequences or movies, in any encodings."),
    "info": Command("info", "Say what a file, a sequence or a movie is."),
    "values": Command("values", "Convert typed values or a table."),
    "measure": Command("measure", "Measure a region's mean and spread, leaving out dust."),
    "lut": Command("lut", "Bake a LUT, analyse one, or compare two."),
    "farm": Command("farm", "Write a conversion as a render-farm job."),
    "status-m-to-apd": Command("status_m_to_apd", "Convert Status M densities to Academy Printing Density."),
    "spectral-to-apd": Command("spectral_to_apd", "Compute APD, Status M or Status A from measured spectra."),
    "fit-scanner": Command("fit_scanner", "Fit a scanner's transform to APD or ACES, for one film stock."),
    "fit-camera": Command("fit_camera", "Fit a camera's Input Transform, from its spectra or a chart."),
    "ricd-chart": Command("ricd_chart", "Compute what the ACES reference camera records of a chart."),
    "list": Command("listing", "List the encodings, stages, film stocks, check rules or warnings."),
}
