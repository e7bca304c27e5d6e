/* Compiles one RandomX program, with the loop around it (4.6), to x86-64. */
#ifndef COINCYNC_RX_PROGRAM_JIT_H
#define COINCYNC_RX_PROGRAM_JIT_H

#include "rx_superscalar_jit.h"

typedef struct {
  uint8_t opcode, destination, source, mod;
  uint32_t constant;
} rx_instruction;

/* As the generator writes it (4.5). */
typedef struct {
  _Alignas(64) uint64_t a_seeds[8];
  uint64_t ma, reserved_9, mx, reserved_11, address_registers, dataset_offset, e_seeds[2];
  rx_instruction instructions[RX_PROGRAM_SIZE];
} rx_program;

typedef struct {
  _Alignas(64) uint64_t r[8];
  uint64_t f[8], e[8], a[8];
} rx_register_file;

/* What a compiled program works on. Its code holds these addresses, so nothing here may move. */
typedef struct {
  rx_register_file registers;
  uint64_t light_items[2][8], light_numbers[2];
  uint64_t e_keep[2], e_set[2], scale[2];
  uint8_t *scratchpad;
  const uint8_t *memory;       /* the dataset, or in light mode the cache */
  rx_item_function make_items; /* NULL in fast mode */
} rx_machine;

/* An instruction takes at most 40 bytes, and the rest under 1,000. */
enum { RX_PROGRAM_CODE_BYTES = 12 << 10 };

/* Rounding to nearest, no exceptions. The caller sets it before a hash's first program, and restores its own after. */
enum { RX_INITIAL_MXCSR = 0x9fc0 };

/* Sets the machine's constants, writes a `void (void)` function to `code`, and returns its length. */
size_t rx_program_compile(uint8_t *code, const rx_program *program, rx_machine *machine);

#endif
