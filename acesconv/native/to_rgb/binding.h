/* Takes a decoder's planes of Y'CbCr from Python, and some rows to make of them. */

static bool take_code_plane(YcbcrStrip *strip, int index, PyObject *description, Held *held)
{
    PyObject *buffer, *dtype;
    Py_ssize_t offset, step, pitch;
    int bits, shift;
    if (!PyArg_ParseTuple(description, "OnnnOii", &buffer, &offset, &step, &pitch, &dtype, &bits, &shift))
        return false;
    if ((step != 1 && step != 2) || (index && step != strip->sample_bytes) || offset || shift || pitch % step)
        return refuse("the planes are not a decoder's");
    const int across = index ? strip->halved_across : 0, down = index ? strip->halved_down : 0;
    const Extent extent = {0, step, pitch, (strip->width + across) >> across, (strip->height + down) >> down, step};
    const Py_buffer *view = hold_buffer(held, buffer, PyBUF_SIMPLE);
    if (!view || !require_within(view, extent) || !require(is_aligned(view->buf, step), "a plane is not aligned"))
        return false;
    strip->sample_bytes = (int)step;
    strip->planes[index] = (CodePlane){view->buf, pitch};
    return true;
}

static PyObject *to_rgb(PyObject *arguments, Held *held)
{
    const Kernels *kernels;
    YcbcrStrip strip;
    RgbFactors *by = &strip.factors;
    PyObject *planes[3], *target;
    if (!PyArg_ParseTuple(arguments, "O&(O!O!O!)(ii)(pp)(pp)(ddddddd)iiO", to_kernels, &kernels, &PyTuple_Type,
                          &planes[0], &PyTuple_Type, &planes[1], &PyTuple_Type, &planes[2], &strip.width,
                          &strip.height, &strip.halved_across, &strip.halved_down, &strip.centred_across,
                          &strip.centred_down, &by->black, &by->neutral, &by->luma, &by->red_by_cr, &by->green_by_cb,
                          &by->green_by_cr, &by->blue_by_cb, &strip.top, &strip.rows, &target))
        return NULL;
    const int longest = 1 << 20;
    if (!require(strip.width > 0 && strip.width < longest && strip.height > 0 && strip.height < longest
                     && strip.top >= 0 && strip.rows > 0 && strip.rows <= strip.height - strip.top,
                 "the rows are not in the picture"))
        return NULL;
    for (int index = 0; index < 3; index++)
        if (!take_code_plane(&strip, index, planes[index], held))
            return NULL;
    const Py_ssize_t size = sizeof(double);
    const Py_buffer *view = hold_buffer(held, target, PyBUF_WRITABLE);
    if (!view || !require_within(view, (Extent){0, size, size * strip.width, strip.width, 3 * strip.rows, size})
        || !require(is_aligned(view->buf, size), "the target is not aligned")
        || !(strip.scratch = hold_zeros(held, 3 * (strip.width + 4), sizeof *strip.scratch)))
        return NULL;
    strip.target = view->buf;

    PyThreadState *state = PyEval_SaveThread();
    kernels->make_rgb(&strip);
    PyEval_RestoreThread(state);
    return Py_NewRef(Py_None);
}
