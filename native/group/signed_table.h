#ifndef COINCYNC_GROUP_SIGNED_TABLE_H
#define COINCYNC_GROUP_SIGNED_TABLE_H

#include "edwards.h"

/*
 * Entry `digit` of `count`, a power of two, or the negative of entry `digit - count`. It reads every entry, in vectors
 * that every 64-bit processor has.
 */
ALWAYS_INLINE void signed_look_up(addend *out, const addend *entries, size_t count, uint64_t digit) {
  typedef uint64_t word2 __attribute__((vector_size(16)));
  enum { VECTORS = sizeof(addend) / sizeof(word2) };
  word2 found[VECTORS] = {{0}};
  uint64_t one_hot = UINT64_C(1) << (digit & (count - 1));
#pragma GCC unroll 1
  for (size_t j = 0; j < count; j++) {
    uint64_t wanted = mask_of(one_hot >> j & 1);
    for (size_t i = 0; i < VECTORS; i++) {
      word2 words;
      memcpy(&words, (const uint8_t *)&entries[j] + i * sizeof words, sizeof words);
      found[i] |= words & wanted;
    }
  }
  memcpy(out, found, sizeof found);
  affine_addend_negate_where(&out->scaled, mask_of(digit >> __builtin_ctzll(count)));
}

#endif
