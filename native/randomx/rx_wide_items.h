/* Makes dataset items (7.3) eight at a time, in the lanes of AVX-512. */
#ifndef COINCYNC_RX_WIDE_ITEMS_H
#define COINCYNC_RX_WIDE_ITEMS_H

#include "rx_wide_jit.h"

enum { RX_WIDE_ITEMS = 8, RX_WIDE_MAX_ITEMS = 64 };

typedef struct {
  rx_code code; /* not allocated where the plain function must serve */
  const uint8_t *cache;
  struct {
    size_t entry;
    uint32_t address_register;
    uint64_t constants[RX_SUPERSCALAR_MAX_SIZE];
  } programs[RX_SUPERSCALAR_PROGRAMS];
} rx_wide_hash;

bool rx_wide_is_supported(void);

/* The programs must be valid. False if the system refuses the memory. */
bool rx_wide_compile(rx_wide_hash *hash, const rx_superscalar_program *programs, const uint8_t *cache);

/*
 * Makes `count` items, at most RX_WIDE_MAX_ITEMS. It rounds the count up to a multiple of RX_WIDE_ITEMS, so both arrays
 * need that much room; any number is safe.
 */
void rx_wide_make_items(void *items, const uint64_t *numbers, uint64_t count, const rx_wide_hash *hash);

#endif
