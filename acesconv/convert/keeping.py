"""A conversion that keeps the encoding, as `convert` without --to does. Where it can, it keeps every bit."""

import threading

from acesconv.convert.recipe import Recipe
from acesconv.convert.recipe_maker import RecipeMaker
from acesconv.convert.request import Request
from acesconv.convert.verbatim import Source, verbatim_recipe
from acesconv.errors import UnknownEncodingError
from acesconv.formats.depths import Depth, largest_code
from acesconv.formats.exr.header import COMPRESSION_BY_NAME
from acesconv.formats.frame import Frame
from acesconv.frames.identify import Identity, identify
from acesconv.frames.kept_tags import UNKNOWN
from acesconv.frames.layers import Layer, classify, main_layer
from acesconv.frames.output_form import OutputForm, choose_form, format_named_by, has_depth
from acesconv.frames.tags import is_legal_range
from acesconv.pipeline.encodings.own import Encoding
from acesconv.pipeline.route import Route
from acesconv.sequences.jobs import Job

# With any other field of a request set, pixels change.
_LEAVE_PIXELS_ALONE = {
    *("sources", "destination", "target", "source_encoding", "format", "compression", "source_range", "header"),
    *("frames", "recursive", "start_frame", "chunk", "pinned", "overwrite", "resume", "sync", "threads", "write_amf"),
    *("settings", "data_layers", "colour_layers", "main_layer", "bits", "reformat", "container", "codec", "missing"),
}


def _idle_fields(request: Request, route: Route, frame: Frame, layers: list[Layer]) -> set[str]:
    """Those that can change pixels, but have nothing to do in this frame."""
    only_rgb = len(layers) == 1 and not layers[0].data and not layers[0].is_luminance
    has_alpha = any(layer.alpha for layer in layers)
    is_idle = {
        "layers": only_rgb,
        "alpha": not has_alpha or (request.alpha == "straight" and frame.format == "exr"),
        "output_range": frame.format == "exr",
        "overlays": not request.overlays.draws,
        "amf": not (route.source or route.sidecar.looks),
    }
    return {name for name in is_idle if is_idle[name]}


def _leaves_pixels_alone(request: Request, idle_fields: set[str]) -> bool:
    """Their colour, that is. A crop or a resize needs no encoding, but the black of --fit does."""
    if request.reformat.fit:
        return False
    plain = Request((), "")
    fields = set(Request._fields) - _LEAVE_PIXELS_ALONE - idle_fields
    return all(getattr(request, name) == getattr(plain, name) for name in fields)


def _kept_compression(frame: Frame, format_name: str) -> str | None:
    """The source's own, where that loses nothing more."""
    if frame.format != format_name:
        return None
    if format_name == "exr":
        is_written = frame.compression != "zstd" and not COMPRESSION_BY_NAME[frame.compression].lossy
        return frame.compression if is_written else "zip"
    return frame.compression if format_name == "tiff" and frame.compression in ("zip", "lzw") else None


class KeepingMaker:
    """Makes recipes as a RecipeMaker does, but each frame chooses its own target."""

    def __init__(self, request: Request, route: Route) -> None:
        self._request = request
        self._route = route
        self._makers: dict[str, RecipeMaker] = {}
        self._making = threading.Lock()

    def _form(self, frame: Frame, job: Job, encoding: Encoding, depth: Depth) -> OutputForm:
        request = self._request
        format_name = request.format or format_named_by(job.output)
        kept_depth = depth if has_depth(format_name, depth) else None
        compression = request.compression or _kept_compression(frame, format_name)
        return choose_form(encoding, format_name, request.bits or kept_depth, compression)

    def _identity(self, frame: Frame, main: Layer | None) -> Identity:
        try:
            return identify(frame, main, self._route) if main else UNKNOWN
        except UnknownEncodingError:
            return UNKNOWN

    def _can_be_verbatim(self, frame: Frame, job: Job, layers: list[Layer], main: Layer | None) -> bool:
        format_name = self._request.format or format_named_by(job.output)
        if not _leaves_pixels_alone(self._request, _idle_fields(self._request, self._route, frame, layers)):
            return False
        if (frame.format == "exr") != (format_name == "exr"):
            return False
        if main is None:
            return frame.format == "exr" and not self._request.bits
        if (
            self._request.reformat.scales and self._identity(frame, main).encoding.top_bits
        ):  # which must stay whole codes
            return False
        depth = main.depth_in(frame.parts)
        keeps_alpha_alike = frame.format == format_name or not main.alpha
        return has_depth(format_name, depth) and self._request.bits in (None, depth) and keeps_alpha_alike

    def recipe(self, frame: Frame, job: Job) -> Recipe:
        request = self._request
        layers = classify(frame.parts, request.data_layers, request.colour_layers)
        main = main_layer(layers, request.main_layer) if any(layer.colour for layer in layers) else None
        if self._can_be_verbatim(frame, job, layers, main):
            identity = self._identity(frame, main)
            depth = main.depth_in(frame.parts) if main else "half"
            legal_range = is_legal_range(frame, identity.encoding, depth, request.source_range)
            form = self._form(frame, job, identity.encoding, depth)._replace(legal_range=legal_range)
            return verbatim_recipe(request, self._route, job, Source(frame, layers, main, identity), form)
        main = main or main_layer(layers)  # which says that it has no colour
        identity = identify(frame, main, self._route)
        encoding = identity.unadapted or identity.encoding
        depth = main.depth_in(frame.parts)
        form = self._form(frame, job, encoding, depth)
        if request.output_range is None and is_legal_range(frame, encoding, depth, request.source_range):
            request = request._replace(output_range="legal" if largest_code(form.depth) else None)
        with self._making:
            key = f"{form} {request.output_range}"
            if key not in self._makers:
                self._makers[key] = RecipeMaker(request, self._route.towards(encoding), form)
        return self._makers[key].recipe(frame, job)
