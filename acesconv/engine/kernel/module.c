/* The kernel's door from Python. Every plane is checked here, so the kernel reads and writes them freely. */
#define Py_LIMITED_API 0x030B0000
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "job.h"

static int on_any_cpu(void) { return 1; }

#ifdef __x86_64__
/* Every CPU with AVX2 has F16C. */
static int has_avx2(void) { return __builtin_cpu_supports("avx2"); }

static int has_avx512(void)
{
    return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw")
           && __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl");
}
#endif

static const struct Kernel {
    const char *name;
    int (*usable)(void);
    bool (*run)(Job *);
} KERNELS[] = {
#ifdef __x86_64__
    {"avx512", has_avx512, run_avx512},
    {"avx2", has_avx2, run_avx2},
#endif
    {"plain", on_any_cpu, run_plain},
    {NULL, NULL, NULL},
};

typedef struct {
    Py_buffer views[CHANNELS + COLOURS];
    int count;
} Held;

static int refuse(const char *why)
{
    PyErr_SetString(PyExc_ValueError, why);
    return 0;
}

static int take_program(Job *job, const char *bytes, Py_ssize_t length)
{
    if ((uintptr_t)bytes % _Alignof(double))
        return refuse("the program is not aligned");
    job->program = bytes;
    job->program_size = length;
    return 1;
}

static int size_of(const char *dtype) { return dtype[2] - '0'; }

static int is_known_type(const char *dtype, int bits, int shift)
{
    if (strlen(dtype) != 3)
        return 0;
    if (dtype[1] == 'f')
        return bits == 0 && strstr("<f2 <f4 >f4 <f8", dtype);
    return dtype[1] == 'u' && strstr("|u1 <u2 >u2 <u4 >u4", dtype) && bits >= 1 && bits <= 16 && shift >= 0
           && shift <= 8 * size_of(dtype) - bits;
}

static int take_plane(Plane *plane, PyObject *description, const Job *job, int flags, Held *held)
{
    PyObject *buffer;
    Py_ssize_t offset, step, pitch;
    const char *dtype;
    if (!PyTuple_Check(description))
        return refuse("a plane must be a tuple");
    if (!PyArg_ParseTuple(description, "Onnnsii", &buffer, &offset, &step, &pitch, &dtype, &plane->bits, &plane->shift))
        return 0;
    if (!is_known_type(dtype, plane->bits, plane->shift))
        return refuse("a plane has an unknown sample type");
    Py_buffer *view = &held->views[held->count];
    if (PyObject_GetBuffer(buffer, view, flags) < 0)
        return 0;
    held->count++;

    plane->size = size_of(dtype);
    const __int128 across = (__int128)step * (job->width - 1);
    const __int128 down = (__int128)pitch * (job->rows - 1);
    const __int128 lowest = offset + (across < 0 ? across : 0) + (down < 0 ? down : 0);
    const __int128 highest = offset + (across > 0 ? across : 0) + (down > 0 ? down : 0);
    if (lowest < 0 || highest + plane->size > view->len)
        return refuse("a plane reaches outside its buffer");
    plane->first = (unsigned char *)view->buf + offset;
    plane->step = step;
    plane->pitch = pitch;
    plane->big_endian = dtype[0] == '>';
    return 1;
}

static int take_planes(Plane *planes, int *count, int most, PyObject *sequence, const Job *job, int flags, Held *held)
{
    Py_ssize_t length = PySequence_Size(sequence);
    if (length < 0)
        return 0;
    if (length < 1 || length > most)
        return refuse("wrong number of planes");
    for (*count = 0; *count < length; ++*count) {
        PyObject *description = PySequence_GetItem(sequence, *count);
        int taken = description && take_plane(&planes[*count], description, job, flags, held);
        Py_XDECREF(description);
        if (!taken)
            return 0;
    }
    return 1;
}

static PyObject *run(PyObject *Py_UNUSED(module), PyObject *arguments)
{
    Job job = {0};
    const char *name, *constants, *program;
    Py_ssize_t constants_length, program_length, width, rows;
    PyObject *sources, *targets;
    if (!PyArg_ParseTuple(arguments, "sy#y#OO(ii)nn", &name, &constants, &constants_length, &program, &program_length,
                          &sources, &targets, &job.low_code, &job.high_code, &width, &rows))
        return NULL;
    const struct Kernel *kernel = KERNELS;
    while (kernel->name && !(strcmp(kernel->name, name) == 0 && kernel->usable()))
        kernel++;
    if (!kernel->name || constants_length != sizeof job.constants || width < 1 || rows < 1 || job.low_code < 0
        || job.low_code > job.high_code || job.high_code > 65535) {
        refuse("bad vector set, constants, size or code range");
        return NULL;
    }
    memcpy(&job.constants, constants, sizeof job.constants);
    job.width = width;
    job.rows = rows;

    Held held = {.count = 0};
    int ready = take_program(&job, program, program_length)
                && take_planes(job.sources, &job.source_count, CHANNELS, sources, &job, PyBUF_SIMPLE, &held)
                && take_planes(job.targets, &job.target_count, COLOURS, targets, &job, PyBUF_WRITABLE, &held);
    if (ready) {
        Py_BEGIN_ALLOW_THREADS
        ready = kernel->run(&job);
        Py_END_ALLOW_THREADS
        if (!ready)
            refuse("the program has a malformed instruction");
    }
    while (held.count)
        PyBuffer_Release(&held.views[--held.count]);
    return ready ? Py_BuildValue("LL", (long long)job.clipped, (long long)job.nonfinite) : NULL;
}

static PyObject *vector_sets(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(arguments))
{
    /* A CPU that runs one kernel runs all those after it. */
    const struct Kernel *best = KERNELS;
    while (!best->usable())
        best++;
    int count = 0;
    while (best[count].name)
        count++;
    PyObject *names = PyTuple_New(count);
    for (int i = 0; names && i < count; i++) {
        PyObject *name = PyUnicode_FromString(best[i].name);
        if (!name || PyTuple_SetItem(names, i, name) < 0)
            Py_CLEAR(names);
    }
    return names;
}

static PyMethodDef METHODS[] = {
    {"run", run, METH_VARARGS, "Runs a program from planes to planes; returns (clipped, nonfinite)."},
    {"vector_sets", vector_sets, METH_NOARGS, "The kernels that this CPU can run, fastest first."},
    {NULL, NULL, 0, NULL},
};

static struct PyModuleDef MODULE = {PyModuleDef_HEAD_INIT, .m_name = "_kernel", .m_methods = METHODS};

PyMODINIT_FUNC PyInit__kernel(void) { return PyModule_Create(&MODULE); }
