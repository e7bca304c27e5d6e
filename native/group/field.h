/*
 * Integers mod p = 2^255 - 19, as the sum of limb[i] * 2^(51 i). All of it is constant time.
 *
 * An element is "tight" when its limbs are below 2^51 + 2^18, and "loose" when they are below 2^54. Products take loose
 * elements and give tight ones. Sums and differences do not carry, so their callers keep count of the bounds.
 */
#ifndef COINCYNC_GROUP_FIELD_H
#define COINCYNC_GROUP_FIELD_H

#include "words.h"

typedef struct {
  uint64_t limb[5];
} field;

#define LIMB_MASK ((UINT64_C(1) << 51) - 1)

static const field FIELD_ZERO = {{0}};
static const field FIELD_ONE = {{1}};
/* The even square root of -1. */
static const field SQRT_MINUS_ONE = {{0x61b274a0ea0b0, 0xd5a5fc8f189d, 0x7ef5e9cbd0c60, 0x78595a6804c9e, 0x2b8324804fc1d}};

ALWAYS_INLINE field field_add(field a, field b) {
  for (int i = 0; i < 5; i++) a.limb[i] += b.limb[i];
  return a;
}

/* a + 4p - b, for b a sum of at most three tight elements. Each limb grows by less than 2^53. */
ALWAYS_INLINE field field_sub(field a, field b) {
  for (int i = 0; i < 5; i++) a.limb[i] += 4 * (i == 0 ? LIMB_MASK - 18 : LIMB_MASK) - b.limb[i];
  return a;
}

/* Loose to tight. What leaves the top comes back times 19, since 2^255 = 19. */
ALWAYS_INLINE field field_carry(field a) {
  field tight;
  tight.limb[0] = (a.limb[0] & LIMB_MASK) + 19 * (a.limb[4] >> 51);
  for (int i = 1; i < 5; i++) tight.limb[i] = (a.limb[i] & LIMB_MASK) + (a.limb[i - 1] >> 51);
  return tight;
}

/* Tight to tight. */
ALWAYS_INLINE field field_negate(field a) { return field_carry(field_sub(FIELD_ZERO, a)); }

ALWAYS_INLINE field field_select(uint64_t mask, field when_set, field when_clear) {
  for (int i = 0; i < 5; i++) when_clear.limb[i] ^= mask & (when_set.limb[i] ^ when_clear.limb[i]);
  return when_clear;
}

/*
 * Columns are below 77 * 2^108 and the last is below 5 * 2^108, so every carry fits a word, the last one even times 19.
 * Two rounds of independent carries have a shorter latency than one chain.
 */
ALWAYS_INLINE field field_from_columns(uint128 c0, uint128 c1, uint128 c2, uint128 c3, uint128 c4) {
  field a = {{((uint64_t)c0 & LIMB_MASK) + 19 * (uint64_t)(c4 >> 51), ((uint64_t)c1 & LIMB_MASK) + (uint64_t)(c0 >> 51),
              ((uint64_t)c2 & LIMB_MASK) + (uint64_t)(c1 >> 51), ((uint64_t)c3 & LIMB_MASK) + (uint64_t)(c2 >> 51),
              ((uint64_t)c4 & LIMB_MASK) + (uint64_t)(c3 >> 51)}};
  return field_carry(a);
}

ALWAYS_INLINE field field_mul(field left, field right) {
  const uint64_t *b = right.limb;
  const uint128 a0 = left.limb[0], a1 = left.limb[1], a2 = left.limb[2], a3 = left.limb[3], a4 = left.limb[4];
  const uint64_t wrapped1 = 19 * b[1], wrapped2 = 19 * b[2], wrapped3 = 19 * b[3], wrapped4 = 19 * b[4];
  return field_from_columns(a0 * b[0] + a1 * wrapped4 + a2 * wrapped3 + a3 * wrapped2 + a4 * wrapped1,
                            a0 * b[1] + a1 * b[0] + a2 * wrapped4 + a3 * wrapped3 + a4 * wrapped2,
                            a0 * b[2] + a1 * b[1] + a2 * b[0] + a3 * wrapped4 + a4 * wrapped3,
                            a0 * b[3] + a1 * b[2] + a2 * b[1] + a3 * b[0] + a4 * wrapped4,
                            a0 * b[4] + a1 * b[3] + a2 * b[2] + a3 * b[1] + a4 * b[0]);
}

ALWAYS_INLINE field field_square(field element) {
  const uint64_t *a = element.limb;
  const uint128 twice0 = 2 * a[0], twice1 = 2 * a[1], twice2 = 2 * a[2], twice3 = 2 * a[3];
  const uint64_t wrapped3 = 19 * a[3], wrapped4 = 19 * a[4];
  return field_from_columns((uint128)a[0] * a[0] + twice1 * wrapped4 + twice2 * wrapped3,
                            twice0 * a[1] + twice2 * wrapped4 + (uint128)a[3] * wrapped3,
                            twice0 * a[2] + (uint128)a[1] * a[1] + twice3 * wrapped4,
                            twice0 * a[3] + twice1 * a[2] + (uint128)a[4] * wrapped4,
                            twice0 * a[4] + twice1 * a[3] + (uint128)a[2] * a[2]);
}

/* field_mul out of line, for code that is not an inner loop. */
field field_times(field a, field b);

/* Ignores the top bit. */
field field_from_bytes(const uint8_t bytes[32]);
void field_to_bytes(uint8_t bytes[32], field a);

/* These take loose elements and return 0 or 1. "Negative" means that the least residue is odd. */
uint64_t field_is_zero(field a);
uint64_t field_is_negative(field a);

/* These take tight elements. */
uint64_t field_equal(field a, field b);
field field_abs(field a);
field field_invert(field a);

/* SQRT_RATIO_M1 of RFC 9496, for a tight u: the non-negative root of u/v and 1, or else that of i*u/v and 0. */
uint64_t field_sqrt_ratio(field *root, field u, field v);

#endif
