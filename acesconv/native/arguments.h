/* What every binding uses to take its arguments. A binding checks them all, so that its kernel checks nothing. */

/* The buffers and the memory of one call. module.c releases them when the binding returns, however it returns. */
typedef struct Holding {
    struct Holding *next;
    Py_buffer view;
    void *memory;
    PyObject *items;
} Holding;

typedef struct {
    Holding *first;
} Held;

static Holding *new_holding(Held *held)
{
    Holding *holding = PyMem_Calloc(1, sizeof *holding);
    if (!holding) {
        PyErr_NoMemory();
        return NULL;
    }
    holding->next = held->first;
    held->first = holding;
    return holding;
}

/* `access` is PyBUF_SIMPLE or PyBUF_WRITABLE. Like all here, this sets an exception if it returns NULL or false. */
static const Py_buffer *hold_buffer(Held *held, PyObject *object, int access)
{
    Holding *holding = new_holding(held);
    return holding && PyObject_GetBuffer(object, &holding->view, access) == 0 ? &holding->view : NULL;
}

static void *hold_zeros(Held *held, size_t count, size_t size)
{
    Holding *holding = new_holding(held);
    if (!holding)
        return NULL;
    holding->memory = PyMem_Calloc(count, size);
    return holding->memory ? holding->memory : PyErr_NoMemory();
}

static void release(Held *held)
{
    while (held->first) {
        Holding *holding = held->first;
        held->first = holding->next;
        PyBuffer_Release(&holding->view);
        PyMem_Free(holding->memory);
        Py_XDECREF(holding->items);
        PyMem_Free(holding);
    }
}

static bool refuse(const char *why)
{
    PyErr_SetString(PyExc_ValueError, why);
    return false;
}

static bool require(bool condition, const char *why_not) { return condition || refuse(why_not); }

static bool is_aligned(const void *start, size_t size) { return (uintptr_t)start % size == 0; }

/* Rows of samples in a buffer. The first three are in bytes, and the step and the pitch may be negative. */
typedef struct {
    __int128 offset, step, pitch;
    Py_ssize_t width, rows, sample_bytes;
} Extent;

static bool require_within(const Py_buffer *view, Extent extent)
{
    /* No buffer is this long, and below it nothing that follows can overflow. */
    const __int128 limit = (__int128)1 << 62;
    if (extent.width < 1 || extent.rows < 1 || extent.step < -limit || extent.step > limit || extent.pitch < -limit
        || extent.pitch > limit)
        return refuse("a plane has an impossible size");
    const __int128 across = extent.step * (extent.width - 1);
    const __int128 down = extent.pitch * (extent.rows - 1);
    const __int128 lowest = extent.offset + (across < 0 ? across : 0) + (down < 0 ? down : 0);
    const __int128 highest = extent.offset + (across > 0 ? across : 0) + (down > 0 ? down : 0);
    return require(lowest >= 0 && highest + extent.sample_bytes <= view->len, "a plane reaches outside its buffer");
}

/* Gives a sequence of tuples as a tuple that lasts until the call ends, and counts them. */
static PyObject *hold_items(Held *held, PyObject *sequence, Py_ssize_t *count)
{
    Holding *holding = new_holding(held);
    if (!holding || !(holding->items = PySequence_Tuple(sequence)))
        return NULL;
    *count = PyTuple_Size(holding->items);
    for (Py_ssize_t i = 0; i < *count; i++)
        if (!require(PyTuple_Check(PyTuple_GetItem(holding->items, i)), "each item must be a tuple"))
            return NULL;
    return holding->items;
}
