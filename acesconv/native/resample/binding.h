/* Takes one pass of a filter from Python. */

typedef struct {
    PyObject *starts, *phases, *weights;
    Py_ssize_t per_output, first, last;
} Taps;

static bool take_taps(Pass *pass, const Taps *taps, Held *held)
{
    const Py_buffer *starts, *phases, *weights;
    if (!(starts = hold_buffer(held, taps->starts, PyBUF_SIMPLE))
        || !(phases = hold_buffer(held, taps->phases, PyBUF_SIMPLE))
        || !(weights = hold_buffer(held, taps->weights, PyBUF_SIMPLE)))
        return false;
    if (!is_aligned(starts->buf, 4) || !is_aligned(phases->buf, 4) || !is_aligned(weights->buf, 8))
        return refuse("the taps are not aligned");
    pass->starts = starts->buf;
    pass->phases = phases->buf;
    pass->weights = weights->buf;
    pass->outputs = starts->len / (Py_ssize_t)sizeof(int32_t);
    pass->taps = taps->per_output;
    if (pass->outputs < 1 || phases->len != starts->len || pass->taps < 1 || taps->first > taps->last)
        return refuse("the taps are malformed");
    const Py_ssize_t phase_count = weights->len / (Py_ssize_t)sizeof(Weight) / pass->taps;
    for (ptrdiff_t i = 0; i < pass->outputs; i++)
        if (pass->phases[i] < 0 || pass->phases[i] >= phase_count || (i && pass->starts[i] < pass->starts[i - 1]))
            return refuse("the taps are out of order, or have no weights");
    return true;
}

static bool take_target(Pass *pass, PyObject *buffer, Py_ssize_t offset, Held *held)
{
    if (pass->length % MOST_LANES || pass->pitch < 1 || pass->step < 1)
        return refuse("the lines or the target are malformed");
    const __int128 size = sizeof(double);
    const Extent extent = {offset * size, pass->step * size, pass->pitch * size, pass->length, pass->outputs, size};
    const Py_buffer *view = hold_buffer(held, buffer, PyBUF_WRITABLE);
    if (!view || !require_within(view, extent) || !require(is_aligned(view->buf, size), "the target is not aligned"))
        return false;
    pass->target = (double *)view->buf + offset;
    return true;
}

static ptrdiff_t lines_reached(const Pass *pass)
{
    return (ptrdiff_t)pass->starts[pass->outputs - 1] - pass->starts[0] + pass->taps;
}

/* Points those of `lines` that one buffer holds into that buffer. */
static bool take_band(const double **lines, PyObject *description, const Pass *pass, const Taps *taps, Held *held)
{
    PyObject *buffer;
    int first, count;
    if (!PyArg_ParseTuple(description, "Oii", &buffer, &first, &count))
        return false;
    const Py_buffer *view = hold_buffer(held, buffer, PyBUF_SIMPLE);
    if (!view)
        return false;
    if (count < 0 || count > view->len / (Py_ssize_t)sizeof(double) / pass->length || !is_aligned(view->buf, 8))
        return refuse("lines reach outside their buffer");
    for (ptrdiff_t i = 0, reached = lines_reached(pass); i < reached; i++) {
        ptrdiff_t line = pass->starts[0] + i;
        line = line < taps->first ? taps->first : line;
        line = line > taps->last ? taps->last : line;
        if (line >= first && line < (ptrdiff_t)first + count)
            lines[i] = (const double *)view->buf + (line - first) * pass->length;
    }
    return true;
}

/* Gives every line that the pass reaches. One that no band holds is `zeros`. */
static const double **take_lines(PyObject *bands, const Pass *pass, const Taps *taps, const double *zeros, Held *held)
{
    Py_ssize_t count;
    PyObject *descriptions = hold_items(held, bands, &count);
    const double **lines = descriptions ? hold_zeros(held, lines_reached(pass), sizeof *lines) : NULL;
    if (!lines)
        return NULL;
    for (ptrdiff_t i = 0, reached = lines_reached(pass); i < reached; i++)
        lines[i] = zeros;
    for (Py_ssize_t i = 0; i < count; i++)
        if (!take_band(lines, PyTuple_GetItem(descriptions, i), pass, taps, held))
            return NULL;
    return lines;
}

static PyObject *filter_lines(PyObject *arguments, Held *held)
{
    const Kernels *kernels;
    Taps taps;
    PyObject *lines, *alpha, *target;
    Py_ssize_t length, offset, pitch, step;
    if (!PyArg_ParseTuple(arguments, "O&(OOOnnn)OOn(Onnn)", to_kernels, &kernels, &taps.starts, &taps.phases,
                          &taps.weights, &taps.per_output, &taps.first, &taps.last, &lines, &alpha, &length, &target,
                          &offset, &pitch, &step))
        return NULL;
    Pass pass = {.length = length, .pitch = pitch, .step = step};
    if (!take_taps(&pass, &taps, held) || !take_target(&pass, target, offset, held))
        return NULL;
    const double *zeros = hold_zeros(held, length, sizeof *zeros);
    if (!zeros || !(pass.lines = take_lines(lines, &pass, &taps, zeros, held)))
        return NULL;
    const Py_ssize_t alpha_bands = PySequence_Size(alpha);
    if (alpha_bands < 0 || (alpha_bands && !(pass.alpha = take_lines(alpha, &pass, &taps, zeros, held))))
        return NULL;

    PyThreadState *state = PyEval_SaveThread();
    kernels->resample(&pass);
    PyEval_RestoreThread(state);
    return Py_NewRef(Py_None);
}
