/* Machine words: byte order, and the building blocks of constant-time code. */
#ifndef COINCYNC_GROUP_WORDS_H
#define COINCYNC_GROUP_WORDS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "the addon needs a little-endian machine"
#endif

#define ALWAYS_INLINE static inline __attribute__((always_inline))

typedef unsigned __int128 uint128;

/* All ones for 1, all zeros for 0. The empty assembly keeps the compiler from turning a mask back into a branch. */
ALWAYS_INLINE uint64_t mask_of(uint64_t bit) {
  uint64_t mask = 0 - bit;
  __asm__("" : "+r"(mask));
  return mask;
}

ALWAYS_INLINE uint64_t word_is_zero(uint64_t word) { return ((word | (0 - word)) >> 63) ^ 1; }

ALWAYS_INLINE uint64_t bit_at(const uint8_t *bits, size_t index) { return (bits[index / 8] >> (index % 8)) & 1; }

/* A memset that the compiler may not drop. */
ALWAYS_INLINE void wipe(void *secret, size_t length) {
  memset(secret, 0, length);
  __asm__ volatile("" : : "r"(secret) : "memory");
}

#endif
