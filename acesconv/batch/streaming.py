"""Moves a frame through its recipe, strip by strip."""

from collections.abc import Callable

from acesconv.batch.recipe import PartRecipe, Recipe
from acesconv.batch.threads import in_turns
from acesconv.colour.engine import Counts, Program
from acesconv.colour.optimise import optimise
from acesconv.colour.planes import Plane, constant
from acesconv.images.form import Form
from acesconv.images.frame import Frame, FrameWriter, Window
from acesconv.pipeline.encodings import ACES


def _copy(source: Plane, target: Plane, width: int, rows: int) -> None:
    if source.bits:
        values = source.array(width, rows) >> source.shift
    elif source.dtype[2] == target.dtype[2]:  # as integers, so that even a NaN keeps its bits
        source, target = (plane._replace(dtype=plane.dtype.replace("f", "u")) for plane in (source, target))
        values = source.array(width, rows)
    else:
        values = source.array(width, rows)
    target.array(width, rows)[:] = values


def _paint_black(planes: dict[str, Plane], form: Form, width: int, rows: int) -> None:
    """The encoding's black, which is what ACES 0 becomes; and no alpha."""
    ops = [op for encoding in reversed(form.encoding.lineage()) if encoding is not ACES for op in encoding.edge(False)]
    black = Program(optimise([*ops, form.values_to_samples()]), form.codes)
    black.run(constant((0.0, 0.0, 0.0)), [planes[name] for name in "RGB"], width, rows)
    if "A" in planes:
        Program([]).run(constant((0.0,)), [planes["A"]], width, rows)


def _stream_part(frame: Frame, recipe: PartRecipe, index: int, form: Form, writer: FrameWriter, threads: int) -> Counts:
    part, origin = frame.parts[recipe.source_part], recipe.origin
    strip_rows = min(
        part._replace(data=max(part.data, origin, key=lambda w: w.width)).strip_rows(writer.chunk_rows), origin.height
    )
    total = Counts()

    def make_worker() -> Callable[[int], tuple[object, Counts]]:
        read, canvas = frame.reader(recipe.source_part), writer.canvas(index, strip_rows)
        painted_rows: tuple[int, int] | None = None

        def convert(top: int) -> tuple[object, Counts]:
            nonlocal painted_rows
            strip = Window(origin.x, origin.y + top, origin.width, min(strip_rows, origin.height - top))
            area, counts = strip.overlap(part.data), Counts()
            # The padding of one strip serves the next, if the picture covers the same rows of both.
            covered_rows = (area.y - strip.y, area.height) if area else (0, 0)
            if area != strip and covered_rows != painted_rows:
                _paint_black(canvas.planes, form, strip.width, strip_rows)
            painted_rows = covered_rows
            if area:
                stored = read(area.y - part.data.y, area.height)
                skip, x, y = area.x - part.data.x, area.x - strip.x, area.y - strip.y
                for program, sources, targets in recipe.calculations:
                    inputs = [stored[name].at(skip, 0) for name in sources]
                    outputs = [canvas.planes[name].at(x, y) for name in targets]
                    counts = counts.plus(program.run(inputs, outputs, area.width, area.height))
                for name in recipe.copies:
                    _copy(stored[name], canvas.planes[name], area.width, area.height)
            return canvas.encode(top, strip.height), counts

        return convert

    def commit(result: tuple[object, Counts]) -> None:
        nonlocal total
        writer.append(result[0])
        total = total.plus(result[1])

    # A PNG or JPEG can only be decoded from its top, so threads would each decode all of it.
    in_turns(
        make_worker, commit, range(0, origin.height, strip_rows), 1 if frame.format in ("png", "jpeg") else threads
    )
    return total


def stream_frame(frame: Frame, recipe: Recipe, writer: FrameWriter, threads: int) -> Counts:
    counts = Counts()
    for index, part in enumerate(recipe.parts):
        counts = counts.plus(_stream_part(frame, part, index, recipe.output.form, writer, threads))
    writer.finish()
    return counts
