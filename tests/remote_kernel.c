/* The plain kernel as a program, so that it can be built for another CPU. remote_kernel.py feeds it its jobs. */
#include <stdio.h>
#include <stdlib.h>

#include "kernels.h"

typedef struct {
    int64_t offset, step, pitch, size, big_endian, bits, shift;
} SentPlane;

typedef struct {
    Constants constants;
    int64_t program_size, memory_size, source_count, target_count, low_code, high_code, width, rows;
} Head;

static void receive(void *into, size_t size)
{
    if (fread(into, 1, size, stdin) != size)
        exit(0);
}

static void receive_planes(Plane *planes, int count, unsigned char *memory)
{
    for (int i = 0; i < count; i++) {
        SentPlane sent;
        receive(&sent, sizeof sent);
        planes[i] = (Plane){memory + sent.offset, sent.step, sent.pitch, sent.size,
                            sent.big_endian, sent.bits, sent.shift};
    }
}

int main(void)
{
    for (;;) {
        Head head;
        receive(&head, sizeof head);
        char *program = malloc(head.program_size);
        unsigned char *memory = malloc(head.memory_size);
        receive(program, head.program_size);
        receive(memory, head.memory_size);
        Job job = {.constants = head.constants, .program = program, .program_size = head.program_size,
                   .source_count = head.source_count, .target_count = head.target_count,
                   .low_code = head.low_code, .high_code = head.high_code, .width = head.width, .rows = head.rows};
        receive_planes(job.sources, job.source_count, memory);
        receive_planes(job.targets, job.target_count, memory);
        if (!PLAIN_KERNELS.run_colour(&job))
            return 1;
        const int64_t counts[] = {job.clipped, job.nonfinite};
        fwrite(counts, 1, sizeof counts, stdout);
        fwrite(memory, 1, head.memory_size, stdout);
        fflush(stdout);
        free(program);
        free(memory);
    }
}
