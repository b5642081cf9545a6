"""The whole way from a source's samples to an output's, for one kind of source: planned once, run on many frames."""

import xxhash

from acesconv.batch.alpha import alpha_handling
from acesconv.colour.engine import Program
from acesconv.colour.ops import Cube, Function, Op, is_linear
from acesconv.colour.optimise import optimise
from acesconv.images.form import Form, samples_to_values
from acesconv.pipeline.encodings import Encoding
from acesconv.pipeline.route import Route


def _fingerprint(ops: list[Op]) -> str:
    """The numbers themselves, so it follows the content of a grade or LUT and not its path."""
    digest = xxhash.xxh3_128()
    for op in ops:
        digest.update(
            op.table if isinstance(op, Cube) else ascii(op.identity if isinstance(op, Function) else op).encode()
        )
    return digest.hexdigest()


class ColourPath:
    def __init__(
        self,
        route: Route,
        clip_names: tuple[str, ...],
        source: Encoding,
        depth: str,
        legal_range: bool,
        alpha: tuple[str, str] | None,
        form: Form,
    ) -> None:
        """`alpha` is the source's state and the --alpha mode, for a layer that has alpha."""
        decode = samples_to_values(source, depth, legal_range)
        plan = route.plan(source, clip_names)
        handling = alpha_handling(*(alpha or ("stored", "straight")), source, form, is_linear(optimise(plan.ops())))
        if handling.last_stages:
            plan = route.plan(source, clip_names, handling.last_stages)
        ops = optimise([decode, *handling.before, *plan.ops(), *handling.after, form.values_to_samples()])
        self.program = Program(ops, form.codes)
        self.needs_alpha = bool(handling.before or handling.last_stages)
        self.alpha_result = handling.result
        self.fingerprint = _fingerprint(ops)
        self.warnings = plan.warnings
        self.steps = [
            *["expand from legal range"] * legal_range,
            *["divide by alpha"] * len(handling.before),
            *(step.label for step in plan.steps),
            *["multiply by alpha"] * len(handling.after),
        ]
