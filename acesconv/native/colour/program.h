/* Checking and interpreting a program. Each file in operations/ follows the Python file of its name, step for step. */

static bool program_is_sound(const char *program, size_t size);
static void run_program(const char *program, size_t size, Block *block);

#include "operations/aces1.h"
#include "operations/aces2/rendering.h"
#include "operations/affine.h"
#include "operations/background.h"
#include "operations/basic.h"
#include "operations/clamp.h"
#include "operations/cube.h"
#include "operations/curve.h"
#include "operations/gamut_compression.h"
#include "operations/nested.h"
#include "operations/surround.h"
#include "operations/table.h"
#include "operations/transfer.h"

typedef struct {
    void (*apply)(Block *block, const void *parameters);
    size_t size;                                                   /* of its struct */
    bool (*table_fits)(const void *parameters, size_t table_size); /* if a table follows the struct */
} Operation;

/* In the order of Opcode, in instruction.py. */
static const Operation OPERATIONS[] = {
    {scale, sizeof(Scale), NULL},
    {mix, sizeof(Mix), NULL},
    {curve, sizeof(Segments), curve_fits},
    {clamp, sizeof(Clamp), NULL},
    {cube, sizeof(Cube), cube_fits},
    {transfer, sizeof(Transfer), NULL},
    {round_to_even, 0, NULL},
    {divide_by_alpha, 0, NULL},
    {restore_alpha, 0, NULL},
    {multiply_by_alpha, 0, NULL},
    {spline, sizeof(Segments), spline_fits},
    {table, sizeof(Table), table_fits},
    {trilinear_cube, sizeof(Cube), cube_fits},
    {mirrored, sizeof(Mirrored), mirrored_fits},
    {spliced, sizeof(Spliced), spliced_fits},
    {gamut_compression, sizeof(GamutCompression), NULL},
    {glow, sizeof(Glow), NULL},
    {red_modifier, sizeof(RedModifier), NULL},
    {surround, sizeof(Surround), NULL},
    {aces2, sizeof(Aces2), aces2_fits},
    {add_background, sizeof(Background), NULL},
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

static bool program_is_sound(const char *program, size_t size)
{
    for (const char *at = program; at < program + size;) {
        const Instruction *instruction = (const Instruction *)at;
        if (!is_sound(instruction, program + size - at))
            return false;
        at = instruction->parameters + instruction->size;
    }
    return true;
}

static void run_program(const char *program, size_t size, Block *block)
{
    for (const char *at = program; at < program + size;) {
        const Instruction *instruction = (const Instruction *)at;
        OPERATIONS[instruction->opcode].apply(block, instruction->parameters);
        at = instruction->parameters + instruction->size;
    }
}
