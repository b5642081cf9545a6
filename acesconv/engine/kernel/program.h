/* Checking and interpreting a program. Each file in operations/ follows the Python file of its name, step for step. */

/* The pixels that an operation changes. Lanes past `count` hold leftovers, which are never counted or stored. */
typedef struct {
    Channel channels[CHANNELS];
    int count;
    const Constants *constants;
} Block;

#include "operations/affine.h"
#include "operations/basic.h"
#include "operations/clamp.h"
#include "operations/cube.h"
#include "operations/curve.h"
#include "operations/transfer.h"

typedef struct {
    void (*apply)(Block *block, const void *parameters);
    size_t size;                                                 /* of its struct */
    bool (*table_fits)(const void *parameters, size_t table_size); /* if a table follows the struct */
} Operation;

/* In the order of Opcode, in instruction.py. */
static const Operation OPERATIONS[] = {
    {scale, sizeof(Scale), NULL},
    {mix, sizeof(Mix), NULL},
    {curve, sizeof(Curve), curve_fits},
    {clamp, sizeof(Clamp), NULL},
    {cube, sizeof(Cube), cube_fits},
    {transfer, sizeof(Transfer), NULL},
    {round_to_even, 0, NULL},
    {divide_by_alpha, 0, NULL},
    {restore_alpha, 0, NULL},
    {multiply_by_alpha, 0, NULL},
};

typedef struct {
    uint32_t opcode;
    uint32_t size; /* of the parameters, in bytes */
    char parameters[];
} Instruction;

static bool is_sound(const Instruction *instruction, size_t bytes_left)
{
    if (bytes_left < sizeof *instruction || instruction->size > bytes_left - sizeof *instruction)
        return false;
    if (instruction->opcode >= sizeof OPERATIONS / sizeof *OPERATIONS || instruction->size % sizeof(double))
        return false;
    const Operation *operation = &OPERATIONS[instruction->opcode];
    if (!operation->table_fits)
        return instruction->size == operation->size;
    return instruction->size >= operation->size
           && operation->table_fits(instruction->parameters, instruction->size - operation->size);
}

static bool program_is_sound(const Job *job)
{
    for (const char *at = job->program; at < job->program_end;) {
        const Instruction *instruction = (const Instruction *)at;
        if (!is_sound(instruction, job->program_end - at))
            return false;
        at = instruction->parameters + instruction->size;
    }
    return true;
}

static void run_program(const Job *job, Block *block)
{
    for (const char *at = job->program; at < job->program_end;) {
        const Instruction *instruction = (const Instruction *)at;
        OPERATIONS[instruction->opcode].apply(block, instruction->parameters);
        at = instruction->parameters + instruction->size;
    }
}
