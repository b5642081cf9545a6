/* The filters' door from Python. Every size is checked here, so the filters check nothing. */
#define Py_LIMITED_API 0x030B0000
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "filters.h"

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

static PyObject *finish(Py_buffer *source, Py_buffer *target, int sizes_agree)
{
    PyBuffer_Release(source);
    PyBuffer_Release(target);
    if (!sizes_agree) {
        PyErr_SetString(PyExc_ValueError, "the buffers' sizes do not suit the filter");
        return NULL;
    }
    return Py_BuildValue("");
}

static PyObject *run_zip_filter(PyObject *arguments, void (*filter)(const uint8_t *, uint8_t *, size_t))
{
    Py_buffer source, target;
    if (!PyArg_ParseTuple(arguments, "y*w*", &source, &target))
        return NULL;
    int sizes_agree = source.len > 0 && source.len % 2 == 0 && target.len == source.len;
    if (sizes_agree) {
        PyThreadState *state = unlock_for(&source);
        filter(source.buf, target.buf, source.len / 2);
        lock_again(state);
    }
    return finish(&source, &target, sizes_agree);
}

static PyObject *predict(PyObject *Py_UNUSED(module), PyObject *arguments)
{
    return run_zip_filter(arguments, split_and_predict);
}

static PyObject *unpredict(PyObject *Py_UNUSED(module), PyObject *arguments)
{
    return run_zip_filter(arguments, sum_and_interleave);
}

static PyObject *filter_png(PyObject *Py_UNUSED(module), PyObject *arguments)
{
    Py_buffer source, target;
    Py_ssize_t row_bytes, pixel_bytes;
    if (!PyArg_ParseTuple(arguments, "y*w*nn", &source, &target, &row_bytes, &pixel_bytes))
        return NULL;
    int has_whole_rows = pixel_bytes > 0 && row_bytes >= pixel_bytes && source.len > 0 && source.len % row_bytes == 0;
    Py_ssize_t rows = has_whole_rows ? source.len / row_bytes : 0;
    int sizes_agree = has_whole_rows && target.len == source.len + rows;
    if (sizes_agree) {
        PyThreadState *state = unlock_for(&source);
        filter_png_rows(source.buf, target.buf, rows, row_bytes, pixel_bytes);
        lock_again(state);
    }
    return finish(&source, &target, sizes_agree);
}

static PyMethodDef METHODS[] = {
    {"predict", predict, METH_VARARGS, NULL},
    {"unpredict", unpredict, METH_VARARGS, NULL},
    {"filter_png", filter_png, METH_VARARGS, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef MODULE = {.m_base = PyModuleDef_HEAD_INIT, .m_name = "_kernel", .m_methods = METHODS};

PyMODINIT_FUNC PyInit__kernel(void) { return PyModule_Create(&MODULE); }
