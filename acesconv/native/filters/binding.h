/* Takes the buffers of the byte filters that come before deflate. These are compiled once, for any CPU. */
#include "png.h"
#include "zip.h"

/* Below this, handing Python's lock to another thread and waiting for it again costs more than the work. */
enum { FEWEST_BYTES_UNLOCKED = 64 << 10 };

static PyThreadState *unlock_for(const Py_buffer *source)
{
    return source->len >= FEWEST_BYTES_UNLOCKED ? PyEval_SaveThread() : NULL;
}

static void lock_again(PyThreadState *state)
{
    if (state)
        PyEval_RestoreThread(state);
}

static PyObject *run_zip_filter(PyObject *arguments, Held *held, void (*filter)(const uint8_t *, uint8_t *, size_t))
{
    PyObject *from, *to;
    const Py_buffer *source, *target;
    if (!PyArg_ParseTuple(arguments, "OO", &from, &to) || !(source = hold_buffer(held, from, PyBUF_SIMPLE))
        || !(target = hold_buffer(held, to, PyBUF_WRITABLE))
        || !require(source->len > 0 && source->len % 2 == 0 && target->len == source->len, "the sizes do not agree"))
        return NULL;
    PyThreadState *state = unlock_for(source);
    filter(source->buf, target->buf, source->len / 2);
    lock_again(state);
    return Py_NewRef(Py_None);
}

static PyObject *predict(PyObject *arguments, Held *held)
{
    return run_zip_filter(arguments, held, split_and_predict);
}

static PyObject *unpredict(PyObject *arguments, Held *held)
{
    return run_zip_filter(arguments, held, sum_and_interleave);
}

static PyObject *filter_png(PyObject *arguments, Held *held)
{
    PyObject *from, *to;
    Py_ssize_t row_bytes, pixel_bytes;
    const Py_buffer *source, *target;
    if (!PyArg_ParseTuple(arguments, "OOnn", &from, &to, &row_bytes, &pixel_bytes)
        || !(source = hold_buffer(held, from, PyBUF_SIMPLE)) || !(target = hold_buffer(held, to, PyBUF_WRITABLE)))
        return NULL;
    const bool has_whole_rows = pixel_bytes > 0 && row_bytes >= pixel_bytes && source->len % row_bytes == 0;
    const Py_ssize_t rows = has_whole_rows ? source->len / row_bytes : 0;
    if (!require(rows > 0 && target->len == source->len + rows, "the sizes do not agree"))
        return NULL;
    PyThreadState *state = unlock_for(source);
    filter_png_rows(source->buf, target->buf, rows, row_bytes, pixel_bytes);
    lock_again(state);
    return Py_NewRef(Py_None);
}
