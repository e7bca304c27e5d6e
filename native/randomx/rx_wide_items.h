/* Makes dataset items (7.3) several at a time, in the lanes of AVX2 or AVX-512. */
#ifndef COINCYNC_RX_WIDE_ITEMS_H
#define COINCYNC_RX_WIDE_ITEMS_H

#include "rx_superscalar_jit.h"

/* The first is a whole number of vectors on every path. */
enum { RX_WIDE_ITEMS = 8, RX_WIDE_MAX_ITEMS = 32 };

typedef struct {
  void (*run)(void *registers, const uint64_t *constants);
  const uint64_t *constants;
  uint32_t address_register;
} rx_wide_program;

typedef struct {
  rx_code code; /* not allocated where the plain function must serve */
  const struct rx_wide_path *path;
  const uint8_t *cache;
  rx_wide_program programs[RX_SUPERSCALAR_PROGRAMS], run_programs[RX_SUPERSCALAR_PROGRAMS];
} rx_wide_hash;

/* The programs must be valid. It leaves `hash` as it is if there is no path of that width, or no memory for its code. */
void rx_wide_compile(rx_wide_hash *hash, const rx_superscalar_program *programs, const uint8_t *cache,
                     uint32_t vector_bits);

/*
 * Makes `count` items, at most RX_WIDE_MAX_ITEMS. It may round the count up to a multiple of RX_WIDE_ITEMS, so both
 * arrays need that much room; any number is safe.
 */
void rx_wide_make_items(void *items, const uint64_t *numbers, uint64_t count, const rx_wide_hash *hash);

/* Makes a run of items with consecutive numbers. `count` is a multiple of RX_WIDE_MAX_ITEMS. */
void rx_wide_make_run(uint8_t *items, uint64_t first, uint64_t count, const rx_wide_hash *hash);

#endif
