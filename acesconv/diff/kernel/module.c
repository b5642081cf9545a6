/* The colour difference of two strips. Every instruction set does the same IEEE operations, and so gives one answer. */
#define Py_LIMITED_API 0x030B0000
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "block.h"
#include "cielab.h"
#include "ciede2000.h"

enum { LANES = 16, MOST_A_SIDE = 1 << 16 };

/* Planes of R, G and B, whose samples lie side by side in each row. */
typedef struct {
    Py_buffer buffers[3];
    Py_ssize_t offsets[3], pitches[3], sample_bytes;
    Weights matrix[3];
} Side;

typedef struct {
    Side sides[2];
    Py_buffer differences;
    Py_ssize_t width, rows;
} Strips;

typedef struct {
    double sum;
    float worst;
    Py_ssize_t worst_index, differing;
    int has_nonfinite;
} Totals;

INLINE int load_side(const Side *side, Py_ssize_t x, Py_ssize_t y, int n, Lab *lab)
{
    Channel rgb[3];
    int has_nonfinite = 0;
    for (int channel = 0; channel < 3; channel++) {
        const char *at = side->buffers[channel].buf;
        at += side->offsets[channel] + y * side->pitches[channel] + x * side->sample_bytes;
        has_nonfinite |= side->sample_bytes == 2 ? load_halves(at, n, rgb[channel]) : load_floats(at, n, rgb[channel]);
    }
    to_lab(side->matrix, rgb, lab);
    return has_nonfinite;
}

/* `differences` is a whole block, with zeros after its pixels. */
INLINE void add_block(const float *differences, Py_ssize_t start, Totals *totals)
{
    float sums[LANES] = {0};
    for (int i = 0; i < BLOCK; i += LANES)
        for (int lane = 0; lane < LANES; lane++)
            sums[lane] += differences[i + lane];
    for (int lane = 0; lane < LANES; lane++)
        totals->sum += sums[lane];
    int differing = 0, worse = 0;
    EACH_PIXEL(i) {
        differing += differences[i] > 0;
        worse += differences[i] > totals->worst;
    }
    totals->differing += differing;
    for (int i = 0; worse && i < BLOCK; i++)
        if (differences[i] > totals->worst) {
            totals->worst = differences[i];
            totals->worst_index = start + i;
        }
}

INLINE Totals measure(const Strips *strips)
{
    Totals totals = {0};
    for (Py_ssize_t y = 0; y < strips->rows; y++)
        for (Py_ssize_t x = 0; x < strips->width; x += BLOCK) {
            const int n = strips->width - x < BLOCK ? (int)(strips->width - x) : BLOCK;
            const Py_ssize_t start = y * strips->width + x;
            Lab labs[2];
            for (int side = 0; side < 2; side++)
                totals.has_nonfinite |= load_side(&strips->sides[side], x, y, n, &labs[side]);
            Channel differences;
            ciede2000(&labs[0], &labs[1], differences);
            memcpy((char *)strips->differences.buf + start * sizeof(float), differences, n * sizeof(float));
            add_block(differences, start, &totals);
        }
    return totals;
}

#if defined(__x86_64__)
__attribute__((target("avx512f"))) static Totals measure_avx512(const Strips *strips) { return measure(strips); }
__attribute__((target("avx2"))) static Totals measure_avx2(const Strips *strips) { return measure(strips); }
#endif

static Totals measure_fastest(const Strips *strips)
{
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx512f"))
        return measure_avx512(strips);
    if (__builtin_cpu_supports("avx2"))
        return measure_avx2(strips);
#endif
    return measure(strips);
}

/* Takes (((buffer, offset, pitch), …), sample_bytes, matrix). If it fails, it holds no buffer. */
static int parse_side(PyObject *described, Side *side)
{
    Py_buffer *b = side->buffers;
    Py_ssize_t *o = side->offsets, *p = side->pitches, matrix_bytes;
    const char *matrix;
    if (!PyArg_ParseTuple(described, "((y*nn)(y*nn)(y*nn))ny#", b, o, p, b + 1, o + 1, p + 1, b + 2, o + 2, p + 2,
                          &side->sample_bytes, &matrix, &matrix_bytes))
        return 0;
    if (matrix_bytes == sizeof side->matrix)
        memcpy(side->matrix, matrix, sizeof side->matrix);
    else
        side->sample_bytes = 0; /* which is refused */
    return 1;
}

static int is_within_buffers(const Side *side, Py_ssize_t width, Py_ssize_t rows)
{
    if (side->sample_bytes != 2 && side->sample_bytes != 4)
        return 0;
    for (int channel = 0; channel < 3; channel++) {
        const Py_ssize_t size = side->buffers[channel].len, offset = side->offsets[channel];
        const Py_ssize_t pitch = side->pitches[channel];
        if (offset < 0 || offset > size || pitch < 0 || (rows > 1 && pitch > size / (rows - 1)))
            return 0;
        if (offset + (rows - 1) * pitch + width * side->sample_bytes > size)
            return 0;
    }
    return 1;
}

static PyObject *measured(const Strips *strips)
{
    const Py_ssize_t width = strips->width, rows = strips->rows;
    if (width < 1 || width > MOST_A_SIDE || rows < 1 || rows > MOST_A_SIDE
        || strips->differences.len / (Py_ssize_t)sizeof(float) / width < rows
        || !is_within_buffers(&strips->sides[0], width, rows) || !is_within_buffers(&strips->sides[1], width, rows)) {
        PyErr_SetString(PyExc_ValueError, "a strip does not lie within its buffer");
        return NULL;
    }
    PyThreadState *state = PyEval_SaveThread();
    const Totals totals = measure_fastest(strips);
    PyEval_RestoreThread(state);
    if (totals.has_nonfinite)
        return Py_BuildValue("");
    return Py_BuildValue("ddnn", totals.sum, (double)totals.worst, totals.worst_index, totals.differing);
}

static PyObject *delta_e(PyObject *Py_UNUSED(module), PyObject *arguments)
{
    Strips strips;
    PyObject *described[2];
    if (!PyArg_ParseTuple(arguments, "O!O!w*nn", &PyTuple_Type, &described[0], &PyTuple_Type, &described[1],
                          &strips.differences, &strips.width, &strips.rows))
        return NULL;
    int parsed = 0;
    while (parsed < 2 && parse_side(described[parsed], &strips.sides[parsed]))
        parsed++;
    PyObject *result = parsed == 2 ? measured(&strips) : NULL;
    for (int side = 0; side < parsed; side++)
        for (int channel = 0; channel < 3; channel++)
            PyBuffer_Release(&strips.sides[side].buffers[channel]);
    PyBuffer_Release(&strips.differences);
    return result;
}

static PyMethodDef METHODS[] = {{"delta_e", delta_e, METH_VARARGS, NULL}, {NULL, NULL, 0, NULL}};

static PyModuleDef MODULE = {.m_base = PyModuleDef_HEAD_INIT, .m_name = "_kernel", .m_methods = METHODS};

PyMODINIT_FUNC PyInit__kernel(void) { return PyModule_Create(&MODULE); }
