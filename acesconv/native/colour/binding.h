/* Takes a program and its planes from Python. */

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

static bool take_plane(Plane *plane, PyObject *description, const Job *job, int access, Held *held)
{
    PyObject *buffer;
    Py_ssize_t offset, step, pitch;
    const char *dtype;
    if (!PyArg_ParseTuple(description, "Onnnsii", &buffer, &offset, &step, &pitch, &dtype, &plane->bits, &plane->shift))
        return false;
    if (!is_known_type(dtype, plane->bits, plane->shift))
        return refuse("a plane has an unknown sample type");
    const Py_buffer *view = hold_buffer(held, buffer, access);
    if (!view || !require_within(view, (Extent){offset, step, pitch, job->width, job->rows, size_of(dtype)}))
        return false;
    plane->first = (unsigned char *)view->buf + offset;
    plane->step = step;
    plane->pitch = pitch;
    plane->size = size_of(dtype);
    plane->big_endian = dtype[0] == '>';
    return true;
}

static bool take_planes(Plane *planes, int *count, int most, PyObject *sequence, const Job *job, int access, Held *held)
{
    Py_ssize_t length;
    PyObject *descriptions = hold_items(held, sequence, &length);
    if (!descriptions || !require(length >= 1 && length <= most, "wrong number of planes"))
        return false;
    for (*count = 0; *count < length; ++*count)
        if (!take_plane(&planes[*count], PyTuple_GetItem(descriptions, *count), job, access, held))
            return false;
    return true;
}

static PyObject *run(PyObject *arguments, Held *held)
{
    const Kernels *kernels;
    Job job = {0};
    const char *constants;
    Py_ssize_t constants_size, program_size, width, rows;
    PyObject *sources, *targets;
    if (!PyArg_ParseTuple(arguments, "O&y#y#OO(ii)nn", to_kernels, &kernels, &constants, &constants_size, &job.program,
                          &program_size, &sources, &targets, &job.low_code, &job.high_code, &width, &rows))
        return NULL;
    job.program_size = program_size;
    job.width = width;
    job.rows = rows;
    if (!require(constants_size == sizeof job.constants, "the constants have the wrong size")
        || !require(job.low_code >= 0 && job.low_code <= job.high_code && job.high_code <= 65535, "bad code range")
        || !require(is_aligned(job.program, _Alignof(double)), "the program is not aligned")
        || !take_planes(job.sources, &job.source_count, CHANNELS, sources, &job, PyBUF_SIMPLE, held)
        || !take_planes(job.targets, &job.target_count, COLOURS, targets, &job, PyBUF_WRITABLE, held))
        return NULL;
    memcpy(&job.constants, constants, sizeof job.constants);

    PyThreadState *state = PyEval_SaveThread();
    const bool has_run = kernels->run_colour(&job);
    PyEval_RestoreThread(state);
    if (!require(has_run, "the program has a malformed instruction"))
        return NULL;
    return Py_BuildValue("LL", (long long)job.clipped, (long long)job.nonfinite);
}
