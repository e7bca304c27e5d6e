/* Compiles a SuperscalarHash program to AVX-512, for eight items at once: vector i holds register r_i of each. */
#ifndef COINCYNC_RX_WIDE_JIT_H
#define COINCYNC_RX_WIDE_JIT_H

#include "rx_superscalar_jit.h"

/* `registers` is eight aligned vectors. `constants` is what the compiler filled in for the program. */
typedef void (*rx_wide_function)(void *registers, const uint64_t *constants);

/* An instruction takes at most 20 of 10 bytes, and the loads, stores and return under 256 bytes. */
enum { RX_WIDE_PROGRAM_BYTES = 200 * RX_SUPERSCALAR_MAX_SIZE + 256 };

/* The program must be valid. Writes an rx_wide_function to `code`, and returns its length. */
size_t rx_wide_program_compile(uint8_t *code, uint64_t constants[RX_SUPERSCALAR_MAX_SIZE],
                               const rx_superscalar_program *program);

#endif
