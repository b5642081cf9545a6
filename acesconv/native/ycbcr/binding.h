/* Takes a strip of R′G′B′, and the planes of a movie's picture, from Python. */

static bool take_coded_plane(Subsampling *job, int channel, PyObject *description, Held *held)
{
    PyObject *buffer;
    Py_ssize_t offset, pitch;
    if (!require(PyTuple_Check(description), "a plane must be a tuple")
        || !PyArg_ParseTuple(description, "Onn", &buffer, &offset, &pitch))
        return false;
    const Py_ssize_t size = job->bits == 8 ? 1 : 2;
    const Py_ssize_t width = job->width / (channel ? job->across : 1), rows = job->rows / (channel ? job->down : 1);
    const Py_buffer *view = hold_buffer(held, buffer, PyBUF_WRITABLE);
    if (!view || !require_within(view, (Extent){offset, size, pitch, width, rows, size}))
        return false;
    job->targets[channel] = (unsigned char *)view->buf + offset;
    job->pitches[channel] = pitch;
    return require(is_aligned(job->targets[channel], size) && pitch % size == 0, "a plane is not aligned");
}

static PyObject *to_ycbcr(PyObject *arguments, Held *held)
{
    const Kernels *kernels;
    Subsampling job;
    const char *coding;
    Py_ssize_t coding_size, width, rows;
    PyObject *rgb, *planes[3];
    if (!PyArg_ParseTuple(arguments, "O&y#O(OOO)i(ii)nn", to_kernels, &kernels, &coding, &coding_size, &rgb, &planes[0],
                          &planes[1], &planes[2], &job.bits, &job.across, &job.down, &width, &rows))
        return NULL;
    const bool is_sound = coding_size == sizeof job.coding && width > 0 && rows > 0
                          && (job.across == 1 || job.across == 2) && (job.down == 1 || job.down == 2)
                          && width % job.across == 0 && rows % job.down == 0;
    const Py_buffer *view = require(is_sound, "the strip is malformed") ? hold_buffer(held, rgb, PyBUF_WRITABLE) : NULL;
    if (!view)
        return NULL;
    const Py_ssize_t samples = view->len / (Py_ssize_t)sizeof(double) / 3;
    if (!require(is_aligned(view->buf, 8) && rows <= samples / width, "the strip reaches outside its buffer"))
        return NULL;
    memcpy(&job.coding, coding, sizeof job.coding);
    job.width = width;
    job.rows = rows;
    for (int channel = 0; channel < 3; channel++) {
        job.rgb[channel] = (double *)view->buf + channel * samples;
        if (!take_coded_plane(&job, channel, planes[channel], held))
            return NULL;
    }

    PyThreadState *state = PyEval_SaveThread();
    const ptrdiff_t clipped = kernels->subsample(&job);
    PyEval_RestoreThread(state);
    return PyLong_FromSsize_t(clipped);
}
