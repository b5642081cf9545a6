/* Takes two strips to compare from Python. */

static bool take_side(Side *side, PyObject *description, const Strips *strips, Held *held)
{
    PyObject *buffers[3];
    Py_ssize_t offsets[3], pitches[3], size, matrix_size;
    const char *matrix;
    if (!PyArg_ParseTuple(description, "((Onn)(Onn)(Onn))ny#", &buffers[0], &offsets[0], &pitches[0], &buffers[1],
                          &offsets[1], &pitches[1], &buffers[2], &offsets[2], &pitches[2], &size, &matrix,
                          &matrix_size))
        return false;
    if ((size != 2 && size != 4) || matrix_size != sizeof side->matrix)
        return refuse("the samples or the matrix have the wrong size");
    side->sample_bytes = size;
    memcpy(side->matrix, matrix, sizeof side->matrix);
    for (int i = 0; i < 3; i++) {
        const Py_buffer *view = hold_buffer(held, buffers[i], PyBUF_SIMPLE);
        if (!view || !require_within(view, (Extent){offsets[i], size, pitches[i], strips->width, strips->rows, size}))
            return false;
        side->firsts[i] = (const char *)view->buf + offsets[i];
        side->pitches[i] = pitches[i];
    }
    return true;
}

static PyObject *delta_e(PyObject *arguments, Held *held)
{
    const Kernels *kernels;
    PyObject *first, *second, *differences;
    Py_ssize_t width, rows;
    if (!PyArg_ParseTuple(arguments, "O&O!O!Onn", to_kernels, &kernels, &PyTuple_Type, &first, &PyTuple_Type, &second,
                          &differences, &width, &rows))
        return NULL;
    Strips strips = {.width = width, .rows = rows};
    const __int128 size = sizeof(float);
    const Py_buffer *view = hold_buffer(held, differences, PyBUF_WRITABLE);
    if (!view || !require_within(view, (Extent){0, size, width * size, width, rows, size})
        || !take_side(&strips.sides[0], first, &strips, held) || !take_side(&strips.sides[1], second, &strips, held))
        return NULL;
    strips.differences = view->buf;

    PyThreadState *state = PyEval_SaveThread();
    const Totals totals = kernels->measure_difference(&strips);
    PyEval_RestoreThread(state);
    if (totals.has_nonfinite)
        return Py_NewRef(Py_None);
    return Py_BuildValue("ddnn", totals.sum, (double)totals.worst, totals.worst_index, totals.differing);
}
