/*
 * Compiles RandomX programs, with the loop around them (4.6), to machine code. Several hashes may share the loop, each
 * in a lane: they take turns, an iteration each, so that their waits for memory overlap.
 */
#ifndef COINCYNC_RX_PROGRAM_JIT_H
#define COINCYNC_RX_PROGRAM_JIT_H

#include "rx_wide_items.h"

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

enum { RX_MAX_LANES = 8 };

/* One hash under way. Between its turns, all its state is here. */
typedef struct {
  rx_register_file registers; /* first, so that r0 is at offset 0 */
  uint64_t e_keep[2], e_set[2], scale[2];
  uint64_t addresses;
  uint32_t next_lines[2], integer_line, float_line;
  uint32_t float_control; /* MXCSR or FPCR: the rounding mode, which carries from one program to the next */
  uint8_t *scratchpad;
  rx_program program;
} rx_lane;

/* What compiled programs work on. Their code holds these addresses, so nothing here may move. */
typedef struct {
  rx_lane lanes[RX_MAX_LANES];
  uint64_t light_items[RX_MAX_LANES][8], light_numbers[RX_MAX_LANES];
  const uint8_t *memory;       /* the dataset, or in light mode the cache */
  rx_item_function make_items; /* NULL in fast mode */
  const rx_wide_hash *wide;    /* NULL in fast mode, and without AVX2 */
  bool walks_ahead;            /* a hint for several lanes in fast mode, which changes no hash: see `emit_walk` */
} rx_machine;

/* An instruction takes at most 40 bytes, and the rest of a lane under 1,500. */
enum { RX_PROGRAM_CODE_BYTES = RX_MAX_LANES * (12 << 10) };

/* Rounding to nearest, no exceptions: on x86-64, a lane's `float_control` before the first program of a hash. */
enum { RX_INITIAL_MXCSR = 0x9fc0 };

/*
 * Readies the first `lanes` lanes for their programs, writes a `void (void)` function that runs them to `code`, and
 * returns its length. The function changes the rounding mode, so `rx_cpu_run` must call it.
 */
size_t rx_program_compile(uint8_t *code, rx_machine *machine, uint32_t lanes);

#endif
