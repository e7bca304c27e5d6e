#include "field.h"

__attribute__((noinline)) field field_times(field a, field b) { return field_mul(a, b); }

field field_from_bytes(const uint8_t bytes[32]) {
  uint64_t w[4];
  memcpy(w, bytes, 32);
  field a = {{w[0], w[0] >> 51 | w[1] << 13, w[1] >> 38 | w[2] << 26, w[2] >> 25 | w[3] << 39, w[3] >> 12}};
  for (int i = 0; i < 5; i++) a.limb[i] &= LIMB_MASK;
  return a;
}

/* The residue below p. A tight a is below 2p, and is at least p exactly when a + 19 reaches 2^255. */
static field least_residue(field a) {
  a = field_carry(a);
  uint64_t excess = 19;
  for (int i = 0; i < 5; i++) excess = (a.limb[i] + excess) >> 51;
  uint64_t carry = 19 * excess;
  for (int i = 0; i < 5; i++) {
    carry += a.limb[i];
    a.limb[i] = carry & LIMB_MASK;
    carry >>= 51;
  }
  return a;
}

void field_to_bytes(uint8_t bytes[32], field a) {
  a = least_residue(a);
  const uint64_t *l = a.limb;
  uint64_t w[4] = {l[0] | l[1] << 51, l[1] >> 13 | l[2] << 38, l[2] >> 26 | l[3] << 25, l[3] >> 39 | l[4] << 12};
  memcpy(bytes, w, 32);
}

uint64_t field_is_zero(field a) {
  a = least_residue(a);
  return word_is_zero(a.limb[0] | a.limb[1] | a.limb[2] | a.limb[3] | a.limb[4]);
}

uint64_t field_is_negative(field a) { return least_residue(a).limb[0] & 1; }

uint64_t field_equal(field a, field b) { return field_is_zero(field_sub(a, b)); }

field field_abs(field a) { return field_select(mask_of(field_is_negative(a)), field_negate(a), a); }

/* a^(2^squarings) * b */
static __attribute__((noinline)) field shift_in(field a, int squarings, field b) {
  while (squarings--) a = field_square(a);
  return field_times(a, b);
}

/* a^((p - 5) / 8) = a^(2^252 - 3). Each onesN is a^(2^N - 1). */
static field power_p58(field a) {
  field ones2 = shift_in(a, 1, a);
  field ones5 = shift_in(shift_in(ones2, 2, ones2), 1, a);
  field ones10 = shift_in(ones5, 5, ones5);
  field ones25 = shift_in(shift_in(ones10, 10, ones10), 5, ones5);
  field ones50 = shift_in(ones25, 25, ones25);
  field ones125 = shift_in(shift_in(ones50, 50, ones50), 25, ones25);
  return shift_in(shift_in(ones125, 125, ones125), 2, a);
}

/* a^(p - 2), and p - 2 = 8 * (p - 5) / 8 + 3. */
field field_invert(field a) { return shift_in(power_p58(a), 3, shift_in(a, 1, a)); }

/* r = u v^3 (u v^7)^((p - 5) / 8) makes v r^2 one of u, -u, iu and -iu. The negative two are mended by a factor i. */
uint64_t field_sqrt_ratio(field *root, field u, field v) {
  field uv3 = field_times(u, shift_in(v, 1, v));
  field r = field_times(uv3, power_p58(shift_in(v, 2, uv3)));
  field check = shift_in(r, 1, v);
  field minus_u = field_negate(u);
  uint64_t is_u = field_equal(check, u);
  uint64_t is_minus_u = field_equal(check, minus_u);
  uint64_t is_minus_iu = field_equal(check, field_times(minus_u, SQRT_MINUS_ONE));
  *root = field_abs(field_select(mask_of(is_minus_u | is_minus_iu), field_times(r, SQRT_MINUS_ONE), r));
  return is_u | is_minus_u;
}
