/* The kernel's door from Python. Every buffer is checked here, so the kernel reads and writes them freely. */
#define Py_LIMITED_API 0x030B0000
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include <stdbool.h>
#include <string.h>

#include "pass.h"

typedef void (*Kernel)(const Pass *);

typedef struct {
    Py_buffer starts, phases, weights;
    Py_ssize_t per_output, first, last;
} Taps;

/* The lines that a pass reaches, and the buffers that hold them. */
typedef struct {
    const double **lines;
    Py_buffer *views;
    Py_ssize_t view_count;
} Reached;

static Kernel kernel_named(const char *name)
{
#ifdef __x86_64__
    if (strcmp(name, "avx512") == 0 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq"))
        return filter_avx512;
    if (strcmp(name, "avx2") == 0 && __builtin_cpu_supports("avx2"))
        return filter_avx2;
#endif
    (void)name;
    return filter_plain;
}

static bool refuse(const char *why)
{
    PyErr_SetString(PyExc_ValueError, why);
    return false;
}

static bool out_of_memory(void)
{
    PyErr_NoMemory();
    return false;
}

static bool is_aligned(const Py_buffer *view, size_t size) { return (uintptr_t)view->buf % size == 0; }

static bool take_taps(Pass *pass, const Taps *taps)
{
    if (!is_aligned(&taps->starts, 4) || !is_aligned(&taps->phases, 4) || !is_aligned(&taps->weights, 8))
        return refuse("the taps are not aligned");
    pass->starts = taps->starts.buf;
    pass->phases = taps->phases.buf;
    pass->weights = taps->weights.buf;
    pass->outputs = taps->starts.len / (Py_ssize_t)sizeof(int32_t);
    pass->taps = taps->per_output;
    if (pass->outputs < 1 || taps->phases.len != taps->starts.len || pass->taps < 1 || taps->first > taps->last)
        return refuse("the taps are malformed");
    const Py_ssize_t phase_count = taps->weights.len / (Py_ssize_t)sizeof(Weight) / pass->taps;
    for (ptrdiff_t i = 0; i < pass->outputs; i++)
        if (pass->phases[i] < 0 || pass->phases[i] >= phase_count || (i && pass->starts[i] < pass->starts[i - 1]))
            return refuse("the taps are out of order, or have no weights");
    return true;
}

static bool take_target(Pass *pass, const Py_buffer *view, Py_ssize_t offset)
{
    if (pass->length < 1 || pass->length % MOST_LANES || offset < 0 || pass->pitch < 1 || pass->step < 1)
        return refuse("the lines or the target are malformed");
    const __int128 last =
        offset + (__int128)pass->pitch * (pass->outputs - 1) + (__int128)pass->step * (pass->length - 1);
    if (last >= view->len / (Py_ssize_t)sizeof(double) || !is_aligned(view, sizeof(double)))
        return refuse("the target reaches outside its buffer");
    pass->target = (double *)view->buf + offset;
    return true;
}

static ptrdiff_t lines_reached(const Pass *pass)
{
    return (ptrdiff_t)pass->starts[pass->outputs - 1] - pass->starts[0] + pass->taps;
}

static bool take_lines(Reached *reached, PyObject *description, const Pass *pass, const Taps *taps)
{
    Py_buffer *view = &reached->views[reached->view_count];
    int first, held;
    if (!PyTuple_Check(description))
        return refuse("lines must be a tuple");
    if (!PyArg_ParseTuple(description, "y*ii", view, &first, &held))
        return false;
    reached->view_count++;
    if (held < 0 || held > view->len / (Py_ssize_t)sizeof(double) / pass->length || !is_aligned(view, sizeof(double)))
        return refuse("lines reach outside their buffer");
    for (ptrdiff_t i = 0, count = lines_reached(pass); i < count; i++) {
        ptrdiff_t line = pass->starts[0] + i;
        line = line < taps->first ? taps->first : line;
        line = line > taps->last ? taps->last : line;
        if (line >= first && line < (ptrdiff_t)first + held)
            reached->lines[i] = (const double *)view->buf + (line - first) * pass->length;
    }
    return true;
}

static bool reach(Reached *reached, PyObject *sequence, const Pass *pass, const Taps *taps, const double *zeros)
{
    const Py_ssize_t count = PySequence_Size(sequence);
    if (count < 0)
        return false;
    reached->lines = PyMem_Calloc(lines_reached(pass), sizeof *reached->lines);
    reached->views = PyMem_Calloc(count, sizeof *reached->views);
    if (!reached->lines || !reached->views)
        return out_of_memory();
    for (ptrdiff_t i = 0, lines = lines_reached(pass); i < lines; i++)
        reached->lines[i] = zeros;
    for (Py_ssize_t i = 0; i < count; i++) {
        PyObject *description = PySequence_GetItem(sequence, i);
        const bool taken = description && take_lines(reached, description, pass, taps);
        Py_XDECREF(description);
        if (!taken)
            return false;
    }
    return true;
}

static void release(Reached *reached)
{
    while (reached->view_count)
        PyBuffer_Release(&reached->views[--reached->view_count]);
    PyMem_Free(reached->views);
    PyMem_Free(reached->lines);
}

static bool run(Kernel kernel, Pass *pass, const Taps *taps, PyObject *lines, PyObject *alpha)
{
    double *zeros = PyMem_Calloc(pass->length, sizeof *zeros);
    if (!zeros)
        return out_of_memory();
    Reached colour = {0}, cover = {0};
    const bool ready = reach(&colour, lines, pass, taps, zeros) && reach(&cover, alpha, pass, taps, zeros);
    if (ready) {
        pass->lines = colour.lines;
        pass->alpha = cover.view_count ? cover.lines : NULL;
        Py_BEGIN_ALLOW_THREADS
        kernel(pass);
        Py_END_ALLOW_THREADS
    }
    release(&colour);
    release(&cover);
    PyMem_Free(zeros);
    return ready;
}

static PyObject *filter_lines(PyObject *Py_UNUSED(module), PyObject *arguments)
{
    const char *vectors;
    Taps taps;
    PyObject *lines, *alpha;
    Py_buffer target;
    Py_ssize_t length, offset, pitch, step;
    if (!PyArg_ParseTuple(arguments, "s(y*y*y*nnn)OOn(w*nnn)", &vectors, &taps.starts, &taps.phases, &taps.weights,
                          &taps.per_output, &taps.first, &taps.last, &lines, &alpha, &length, &target, &offset, &pitch,
                          &step))
        return NULL;
    Pass pass = {.length = length, .pitch = pitch, .step = step};
    const bool done = take_taps(&pass, &taps) && take_target(&pass, &target, offset)
                      && run(kernel_named(vectors), &pass, &taps, lines, alpha);
    PyBuffer_Release(&taps.starts);
    PyBuffer_Release(&taps.phases);
    PyBuffer_Release(&taps.weights);
    PyBuffer_Release(&target);
    return done ? Py_NewRef(Py_None) : NULL;
}

static PyMethodDef METHODS[] = {
    {"filter_lines", filter_lines, METH_VARARGS, "Makes lines of float64 samples from others, by a filter's taps."},
    {NULL, NULL, 0, NULL},
};

static struct PyModuleDef MODULE = {PyModuleDef_HEAD_INIT, .m_name = "_kernel", .m_methods = METHODS};

PyMODINIT_FUNC PyInit__kernel(void) { return PyModule_Create(&MODULE); }
