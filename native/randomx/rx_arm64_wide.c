/* NEON cannot multiply 64-bit words, so ARM64 has no wide path: the plain function makes every item. */
#include "rx_wide_items.h"
#ifdef RX_SUPPORTED

void rx_wide_compile(rx_wide_hash *hash, const rx_superscalar_program *programs, const uint8_t *cache,
                     uint32_t vector_bits) {
  (void)hash, (void)programs, (void)cache, (void)vector_bits;
}

/* Nothing was compiled, so nothing calls this. */
void rx_wide_make_run(uint8_t *items, uint64_t first, uint64_t count, const rx_wide_hash *hash) {
  (void)items, (void)first, (void)count, (void)hash;
  __builtin_trap();
}

#endif
