/*
 * field.h in lanes; the reasons are given there. All of it is constant time. Elements are tight, except where a comment
 * gives a size.
 */
#ifndef COINCYNC_GROUP_LANE_FIELD_H
#define COINCYNC_GROUP_LANE_FIELD_H

#include "lanes.h"

LANE_INLINE lane_field lane_field_of(field a) {
  lane_field all;
  UNROLLED for (int i = 0; i < 5; i++) all.limb[i] = lane_word_of(lane_limb_of(a.limb[i]));
  return all;
}

/* From field.h's layout. A loose element gets size 8. */
LANE_INLINE void lane_field_import(lane_field *a) {
  UNROLLED for (int i = 0; i < 5; i++) a->limb[i] = lane_limb_of(a->limb[i]);
}

/* To field.h's layout, and tight by its measure. */
LANE_INLINE lane_field lane_field_export(lane_field a) {
  if (LIMBS_AS_STORED) return a;
  lane_field stored;
  UNROLLED for (int i = 0; i < 5; i++) a.limb[i] = stored_limb_of(a.limb[i]);
  stored.limb[0] = (a.limb[0] & LIMB_MASK) + 19 * (a.limb[4] >> 51);
  UNROLLED for (int i = 1; i < 5; i++) stored.limb[i] = (a.limb[i] & LIMB_MASK) + (a.limb[i - 1] >> 51);
  return stored;
}

/* Settled, and the sizes add up. */
LANE_INLINE lane_field lane_field_plus(lane_field a, lane_field b) {
  UNROLLED for (int i = 0; i < 5; i++) a.limb[i] += b.limb[i];
  return lane_field_settle(a);
}

/* a + (size + 1) p - b, settled, for b of that size. The size of a grows by size + 1. */
LANE_INLINE lane_field lane_field_minus(lane_field a, lane_field b, uint64_t size) {
  const uint64_t copies = SETTLED_IS_TIGHT ? 2 : size + 1;
  UNROLLED for (int i = 0; i < 5; i++) {
    const uint64_t prime_limb = i == 0 ? LIMB_MASK - 18 : LIMB_MASK;
    a.limb[i] += copies * lane_limb_of(prime_limb) - b.limb[i];
  }
  return lane_field_settle(a);
}

/* From settled to tight. */
LANE_INLINE lane_field lane_field_tighten(lane_field a) { return SETTLED_IS_TIGHT ? a : lane_field_carry(a); }

LANE_INLINE lane_field lane_field_add(lane_field a, lane_field b) { return lane_field_tighten(lane_field_plus(a, b)); }

LANE_INLINE lane_field lane_field_sub(lane_field a, lane_field b) {
  return lane_field_tighten(lane_field_minus(a, b, 1));
}

LANE_INLINE lane_field lane_field_negate(lane_field a) { return lane_field_sub(lane_field_of(FIELD_ZERO), a); }

LANE_INLINE lane_field lane_field_select(lane_word mask, lane_field when_set, lane_field when_clear) {
  UNROLLED for (int i = 0; i < 5; i++) when_set.limb[i] = lane_word_select(mask, when_set.limb[i], when_clear.limb[i]);
  return when_set;
}

/* For code that is not an inner loop. */
LANE_FUNCTION lane_field lane_field_times(lane_field a, lane_field b) {
  lane_field_mul(&a, &a, &b);
  return a;
}

/* Lane i, for i below `count`, is the 32 bytes at i * stride. Other lanes read as zero and are not written. */
LANE_FUNCTION lane_field lane_field_from_bytes(const uint8_t *bytes, size_t stride, size_t count) {
  lane_field all = lane_field_of(FIELD_ZERO);
  for (size_t lane = 0; lane < count; lane++) {
    field one = field_from_bytes(bytes + lane * stride);
    for (int i = 0; i < 5; i++) all.limb[i][lane] = one.limb[i];
  }
  lane_field_import(&all);
  return all;
}

LANE_FUNCTION void lane_field_to_bytes(uint8_t *bytes, size_t count, lane_field a) {
  a = lane_field_export(a);
  for (size_t lane = 0; lane < count; lane++) {
    field one;
    for (int i = 0; i < 5; i++) one.limb[i] = a.limb[i][lane];
    field_to_bytes(bytes + 32 * lane, one);
  }
}

/* In field.h's layout. */
static LANE_CODE lane_field least_residue(lane_field a) {
  a = lane_field_export(a);
  lane_word excess = lane_word_of(19);
  for (int i = 0; i < 5; i++) excess = (a.limb[i] + excess) >> 51;
  lane_word carry = 19 * excess;
  for (int i = 0; i < 5; i++) {
    carry += a.limb[i];
    a.limb[i] = carry & LIMB_MASK;
    carry >>= 51;
  }
  return a;
}

/* As in field.h, but a truth is a mask. */
LANE_FUNCTION lane_word lane_field_is_zero(lane_field a) {
  a = least_residue(a);
  return lane_word_is_zero(a.limb[0] | a.limb[1] | a.limb[2] | a.limb[3] | a.limb[4]);
}

LANE_FUNCTION lane_word lane_field_is_negative(lane_field a) { return -(least_residue(a).limb[0] & 1); }

LANE_FUNCTION lane_field lane_field_abs(lane_field a) { return lane_field_select(lane_field_is_negative(a), lane_field_negate(a), a); }

/* a^(2^squarings) * b */
LANE_FUNCTION lane_field shift_in(lane_field a, int squarings, lane_field b) {
  a = lane_field_square_often(a, squarings);
  lane_field_mul(&a, &a, &b);
  return a;
}

static inline LANE_CODE lane_field power_p58(lane_field a) {
  lane_field ones2 = shift_in(a, 1, a);
  lane_field ones5 = shift_in(shift_in(ones2, 2, ones2), 1, a);
  lane_field ones10 = shift_in(ones5, 5, ones5);
  lane_field ones25 = shift_in(shift_in(ones10, 10, ones10), 5, ones5);
  lane_field ones50 = shift_in(ones25, 25, ones25);
  lane_field ones125 = shift_in(shift_in(ones50, 50, ones50), 25, ones25);
  return shift_in(shift_in(ones125, 125, ones125), 2, a);
}

LANE_FUNCTION lane_field lane_field_invert(lane_field a) { return shift_in(power_p58(a), 3, shift_in(a, 1, a)); }

LANE_FUNCTION lane_word lane_field_sqrt_ratio(lane_field *root, lane_field u, lane_field v) {
  const lane_field i = lane_field_of(SQRT_MINUS_ONE);
  lane_field uv3 = lane_field_times(u, shift_in(v, 1, v));
  lane_field r = lane_field_times(uv3, power_p58(shift_in(v, 2, uv3)));
  lane_field check = shift_in(r, 1, v);
  lane_word is_u = lane_field_is_zero(lane_field_sub(check, u));
  lane_word is_minus_u = lane_field_is_zero(lane_field_add(check, u));
  lane_word is_minus_iu = lane_field_is_zero(lane_field_add(check, lane_field_times(u, i)));
  *root = lane_field_abs(lane_field_select(is_minus_u | is_minus_iu, lane_field_times(r, i), r));
  return is_u | is_minus_u;
}

#endif
