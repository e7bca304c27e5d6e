/* field.c in lanes; the reasons are given there. */
#include "lane_field.h"

#ifdef LANE_CODE
__attribute__((noinline)) LANE_CODE field8 field8_times(field8 a, field8 b) { return field8_mul(a, b); }

LANE_CODE field8 field8_from_bytes(const uint8_t *bytes, size_t stride, size_t count) {
  field8 all = field8_of(FIELD_ZERO);
  for (size_t lane = 0; lane < count; lane++) {
    field one = field_from_bytes(bytes + lane * stride);
    for (int i = 0; i < 5; i++) all.limb[i][lane] = one.limb[i];
  }
  return all;
}

LANE_CODE void field8_to_bytes(uint8_t *bytes, size_t count, field8 a) {
  for (size_t lane = 0; lane < count; lane++) {
    field one;
    for (int i = 0; i < 5; i++) one.limb[i] = a.limb[i][lane];
    field_to_bytes(bytes + 32 * lane, one);
  }
}

static LANE_CODE field8 least_residue(field8 a) {
  word8 excess = word8_of(19);
  for (int i = 0; i < 5; i++) excess = (a.limb[i] + excess) >> 51;
  word8 carry = 19 * excess;
  for (int i = 0; i < 5; i++) {
    carry += a.limb[i];
    a.limb[i] = carry & LIMB_MASK;
    carry >>= 51;
  }
  return a;
}

LANE_CODE word8 field8_is_zero(field8 a) {
  a = least_residue(a);
  return word8_is_zero(a.limb[0] | a.limb[1] | a.limb[2] | a.limb[3] | a.limb[4]);
}

LANE_CODE word8 field8_is_negative(field8 a) { return -(least_residue(a).limb[0] & 1); }

LANE_CODE field8 field8_abs(field8 a) { return field8_select(field8_is_negative(a), field8_negate(a), a); }

/* a^(2^squarings) * b */
static __attribute__((noinline)) LANE_CODE field8 shift_in(field8 a, int squarings, field8 b) {
  while (squarings--) a = field8_square(a);
  return field8_mul(a, b);
}

static LANE_CODE field8 power_p58(field8 a) {
  field8 ones2 = shift_in(a, 1, a);
  field8 ones5 = shift_in(shift_in(ones2, 2, ones2), 1, a);
  field8 ones10 = shift_in(ones5, 5, ones5);
  field8 ones25 = shift_in(shift_in(ones10, 10, ones10), 5, ones5);
  field8 ones50 = shift_in(ones25, 25, ones25);
  field8 ones125 = shift_in(shift_in(ones50, 50, ones50), 25, ones25);
  return shift_in(shift_in(ones125, 125, ones125), 2, a);
}

LANE_CODE word8 field8_sqrt_ratio(field8 *root, field8 u, field8 v) {
  const field8 i = field8_of(SQRT_MINUS_ONE);
  field8 uv3 = field8_times(u, shift_in(v, 1, v));
  field8 r = field8_times(uv3, power_p58(shift_in(v, 2, uv3)));
  field8 check = shift_in(r, 1, v);
  word8 is_u = field8_is_zero(field8_sub(check, u));
  word8 is_minus_u = field8_is_zero(field8_add(check, u));
  word8 is_minus_iu = field8_is_zero(field8_add(check, field8_times(u, i)));
  *root = field8_abs(field8_select(is_minus_u | is_minus_iu, field8_times(r, i), r));
  return is_u | is_minus_u;
}
#endif
