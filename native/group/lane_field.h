/*
 * field.h for eight elements at once. All of it is constant time.
 *
 * The multiplier reads only 52 bits of a limb, which leaves no room for loose elements: every function here takes and
 * gives tight ones, with limbs below 2^51 + 2^18.
 */
#ifndef COINCYNC_GROUP_LANE_FIELD_H
#define COINCYNC_GROUP_LANE_FIELD_H

#include "field.h"
#include "lanes.h"

#ifdef LANE_CODE
typedef struct {
  word8 limb[5];
} field8;

LANE_INLINE field8 field8_of(field a) {
  field8 all;
  UNROLLED for (int i = 0; i < 5; i++) all.limb[i] = word8_of(a.limb[i]);
  return all;
}

/* From any limbs to tight ones: a carry is below 2^13, so 19 times it is below 2^18. */
LANE_INLINE field8 field8_carry(field8 a) {
  field8 tight;
  tight.limb[0] = add_low(a.limb[0] & LIMB_MASK, a.limb[4] >> 51, word8_of(19));
  UNROLLED for (int i = 1; i < 5; i++) tight.limb[i] = (a.limb[i] & LIMB_MASK) + (a.limb[i - 1] >> 51);
  return tight;
}

LANE_INLINE field8 field8_add(field8 a, field8 b) {
  UNROLLED for (int i = 0; i < 5; i++) a.limb[i] += b.limb[i];
  return field8_carry(a);
}

/* a + 2p - b */
LANE_INLINE field8 field8_sub(field8 a, field8 b) {
  UNROLLED for (int i = 0; i < 5; i++) a.limb[i] += 2 * (i == 0 ? LIMB_MASK - 18 : LIMB_MASK) - b.limb[i];
  return field8_carry(a);
}

LANE_INLINE field8 field8_negate(field8 a) { return field8_sub(field8_of(FIELD_ZERO), a); }

LANE_INLINE field8 field8_select(word8 mask, field8 when_set, field8 when_clear) {
  UNROLLED for (int i = 0; i < 5; i++) when_set.limb[i] = word8_select(mask, when_set.limb[i], when_clear.limb[i]);
  return when_set;
}

/* Columns are below 15 * 2^52, so a folded one is below 2^61. */
LANE_INLINE field8 field8_from_columns(const word8 column[10]) {
  field8 a;
  UNROLLED for (int i = 0; i < 5; i++) a.limb[i] = column[i] + 19 * column[i + 5];
  return field8_carry(a);
}

/* The high half of a product weighs 2^52, so it counts twice in the next column. */
LANE_INLINE field8 field8_mul(field8 a, field8 b) {
  word8 column[10];
  UNROLLED for (int k = 0; k < 10; k++) {
    word8 sum = {0};
    UNROLLED for (int i = 0; i < 5; i++) {
      if (k - i >= 1 && k - i <= 5) sum = add_high(sum, a.limb[i], b.limb[k - i - 1]);
    }
    sum += sum;
    UNROLLED for (int i = 0; i < 5; i++) {
      if (k - i >= 0 && k - i <= 4) sum = add_low(sum, a.limb[i], b.limb[k - i]);
    }
    column[k] = sum;
  }
  return field8_from_columns(column);
}

/* The same columns, with each product of two different limbs made once and doubled. */
LANE_INLINE field8 field8_square(field8 a) {
  word8 column[10];
  UNROLLED for (int k = 0; k < 10; k++) {
    word8 once = {0}, twice = {0}, four_times = {0};
    if (k % 2 == 0) once = add_low(once, a.limb[k / 2], a.limb[k / 2]);
    else twice = add_high(twice, a.limb[k / 2], a.limb[k / 2]);
    UNROLLED for (int i = 0; i < 5; i++) {
      if (k - i > i && k - i <= 4) twice = add_low(twice, a.limb[i], a.limb[k - i]);
      if (k - i - 1 > i && k - i <= 5) four_times = add_high(four_times, a.limb[i], a.limb[k - i - 1]);
    }
    column[k] = once + (twice << 1) + (four_times << 2);
  }
  return field8_from_columns(column);
}

/* field8_mul out of line, for code that is not an inner loop. */
LANE_CODE field8 field8_times(field8 a, field8 b);

/* Lane i, for i below `count`, is the 32 bytes at i * stride. Other lanes read as zero and are not written. */
LANE_CODE field8 field8_from_bytes(const uint8_t *bytes, size_t stride, size_t count);
LANE_CODE void field8_to_bytes(uint8_t *bytes, size_t count, field8 a);

/* As in field.h, but a truth is a mask. */
LANE_CODE word8 field8_is_zero(field8 a);
LANE_CODE word8 field8_is_negative(field8 a);
LANE_CODE field8 field8_abs(field8 a);
LANE_CODE word8 field8_sqrt_ratio(field8 *root, field8 u, field8 v);

#endif
#endif
