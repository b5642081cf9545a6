/* The extension module: the choice of instruction set, and the list of functions that Python can call. */
#define Py_LIMITED_API 0x030B0000
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "kernels.h"

#include "arguments.h"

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

/* A CPU that has one of these has all those after it. */
static const struct VectorSet {
    const char *name;
    int (*is_usable)(void);
    const Kernels *kernels;
} VECTOR_SETS[] = {
#ifdef __x86_64__
    {"avx512", has_avx512, &AVX512_KERNELS},
    {"avx2", has_avx2, &AVX2_KERNELS},
#endif
    {"plain", on_any_cpu, &PLAIN_KERNELS},
};

enum { VECTOR_SET_COUNT = sizeof VECTOR_SETS / sizeof *VECTOR_SETS };

static PyObject *vector_sets(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(arguments))
{
    int best = 0;
    while (!VECTOR_SETS[best].is_usable())
        best++;
    PyObject *names = PyTuple_New(VECTOR_SET_COUNT - best);
    for (int i = best; names && i < VECTOR_SET_COUNT; i++) {
        PyObject *name = PyUnicode_FromString(VECTOR_SETS[i].name);
        if (!name || PyTuple_SetItem(names, i - best, name) < 0)
            Py_CLEAR(names);
    }
    return names;
}

/* This is a converter for the "O&" of PyArg_ParseTuple, from the name of an instruction set to its kernels. */
static int to_kernels(PyObject *name, const Kernels **kernels)
{
    for (int i = 0; PyUnicode_Check(name) && i < VECTOR_SET_COUNT; i++)
        if (PyUnicode_CompareWithASCIIString(name, VECTOR_SETS[i].name) == 0 && VECTOR_SETS[i].is_usable()) {
            *kernels = VECTOR_SETS[i].kernels;
            return true;
        }
    return refuse("this CPU has no such instruction set");
}

#include "colour/binding.h"
#include "difference/binding.h"
#include "filters/binding.h"
#include "resample/binding.h"
#include "to_rgb/binding.h"
#include "ycbcr/binding.h"

#define BINDINGS(EACH) \
    EACH(to_rgb) \
    EACH(run) EACH(filter_lines) EACH(delta_e) EACH(predict) EACH(unpredict) EACH(filter_png) EACH(to_ycbcr)

#define CALL_AND_RELEASE(binding)                                                     \
    static PyObject *call_##binding(PyObject *Py_UNUSED(module), PyObject *arguments) \
    {                                                                                 \
        Held held = {NULL};                                                           \
        PyObject *result = binding(arguments, &held);                                 \
        release(&held);                                                               \
        return result;                                                                \
    }
BINDINGS(CALL_AND_RELEASE)

#define METHOD(binding) {#binding, call_##binding, METH_VARARGS, NULL},
static PyMethodDef METHODS[] = {
    BINDINGS(METHOD)
    {"vector_sets", vector_sets, METH_NOARGS, NULL},
    {NULL, NULL, 0, NULL},
};

static struct PyModuleDef MODULE = {PyModuleDef_HEAD_INIT, .m_name = "kernels", .m_methods = METHODS};

PyMODINIT_FUNC PyInit_kernels(void) { return PyModule_Create(&MODULE); }
