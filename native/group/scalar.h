/* Integers mod the group order l, just above 2^252, as four words and always below l. All of it is constant time. */
#ifndef COINCYNC_GROUP_SCALAR_H
#define COINCYNC_GROUP_SCALAR_H

#include "words.h"

#define SCALAR_BYTES 32
#define SCALAR_BITS 253

typedef struct {
  uint64_t word[4];
} scalar;

/* Both reduce whatever they are given. */
scalar scalar_load(const uint8_t bytes[32]);
scalar scalar_load_wide(const uint8_t bytes[64]);
/* The four words plus top * 2^256, for a `top` below 2^60. */
scalar scalar_from_words(const uint64_t words[4], uint64_t top);

ALWAYS_INLINE void scalar_store(uint8_t bytes[32], scalar a) { memcpy(bytes, a.word, SCALAR_BYTES); }

/* Up to 32 bits from `position` on; bits past the top are zero. */
ALWAYS_INLINE uint32_t scalar_bits(const scalar *a, unsigned position, unsigned width) {
  unsigned index = position / 64;
  uint128 window = (uint128)(index < 3 ? a->word[index + 1] : 0) << 64 | (index < 4 ? a->word[index] : 0);
  return (uint32_t)((uint64_t)(window >> (position % 64)) & ((UINT64_C(1) << width) - 1));
}

scalar scalar_add(scalar a, scalar b);
scalar scalar_sub(scalar a, scalar b);
scalar scalar_mul(scalar a, scalar b);

typedef enum { SCALAR_ADD, SCALAR_SUB, SCALAR_MUL } scalar_operation;

/* One operation on `count` pairs. A step is SCALAR_BYTES, or 0 for one scalar that stands for every entry. */
void scalars_entrywise(scalar_operation operation, uint8_t *out, size_t count, const uint8_t *left, size_t left_step,
                       const uint8_t *right, size_t right_step);

/* `out` and `in` must not overlap. Returns false, and writes zeros, if any is zero. */
bool scalars_invert(uint8_t *out, const uint8_t *in, size_t count);

/*
 * sums[i], for i below 2^rows, is the sum over p of firsts[p] times factors[b][p] for each bit b set in i.
 * Returns false when memory runs out.
 */
bool scalars_sum_subset_products(uint8_t *sums, const uint8_t *firsts, const uint8_t *factors, size_t columns,
                                 size_t rows);

/* The `count` digits d[i] in [-2^(width-1), 2^(width-1)) with a = sum of d[i] * 2^(width i), for count * width >= 255. */
void scalar_signed_digits(int16_t *digits, const scalar *a, unsigned width, unsigned count);

/*
 * Whichever of a and a + l is odd, as the sum of 2^i for each set bit i of `signs` and of -2^i for each clear one, with
 * i up to SCALAR_BITS.
 */
void scalar_sign_digits(uint64_t signs[4], const scalar *a);

#endif
