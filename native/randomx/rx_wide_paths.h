/* What each vector width provides to rx_wide_items.c. */
#ifndef COINCYNC_RX_WIDE_PATHS_H
#define COINCYNC_RX_WIDE_PATHS_H

#include "rx_wide_items.h"

/* Where a compiler writes next. It moves both past what it wrote. */
typedef struct {
  uint8_t *code;
  uint64_t *constants;
} rx_wide_draft;

/* On every path an instruction takes at most 200 bytes and 8 constant words, and the rest of a program under 512 and 64. */
enum {
  RX_WIDE_PROGRAM_BYTES = 200 * RX_SUPERSCALAR_MAX_SIZE + 512,
  RX_WIDE_PROGRAM_CONSTANTS = 8 * RX_SUPERSCALAR_MAX_SIZE + 64,
};

/* The program must be valid. Writes the `run` and the `constants` of an rx_wide_program. */
typedef void rx_wide_compiler(rx_wide_draft *draft, const rx_superscalar_program *program);
typedef void rx_wide_item_maker(void *items, const uint64_t *numbers, uint64_t count, const rx_wide_hash *hash);
typedef void rx_wide_run_maker(uint8_t *items, uint64_t first, uint64_t count, const rx_wide_hash *hash);

/* Its programs take eight aligned vectors. */
rx_wide_compiler rx_avx512_compile;
rx_wide_item_maker rx_avx512_make_items;
rx_wide_run_maker rx_avx512_make_run;

/* What its programs take. Only those for a run work on the fifth item, in ordinary registers. */
typedef struct {
  _Alignas(64) uint64_t vectors[8][4];
  uint64_t fifth[8];
} rx_avx2_registers;

rx_wide_compiler rx_avx2_compile, rx_avx2_compile_for_run;
rx_wide_item_maker rx_avx2_make_items;
rx_wide_run_maker rx_avx2_make_run;

#endif
