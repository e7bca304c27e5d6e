/* Variables bear the RFC's names. */
#include "ristretto.h"

#include "ristretto_constants.h"

static field squared(field a) { return field_times(a, a); }

uint64_t ristretto_is_well_formed(const uint8_t bytes[32]) {
  uint8_t canonical[32];
  field_to_bytes(canonical, field_from_bytes(bytes));
  uint64_t faults = bytes[0] & 1;
  for (int i = 0; i < 32; i++) faults |= canonical[i] ^ bytes[i];
  return word_is_zero(faults);
}

uint64_t ristretto_decode(point *out, const uint8_t bytes[32]) {
  field s = field_from_bytes(bytes);
  field ss = squared(s);
  field u1 = field_sub(FIELD_ONE, ss), u2 = field_add(FIELD_ONE, ss);
  field u2_squared = squared(u2);
  field v = field_sub(FIELD_ZERO, field_add(field_times(D, squared(u1)), u2_squared));
  field invsqrt;
  uint64_t was_square = field_sqrt_ratio(&invsqrt, FIELD_ONE, field_times(v, u2_squared));
  field den_x = field_times(invsqrt, u2);
  field den_y = field_times(field_times(invsqrt, den_x), v);
  field x = field_abs(field_times(field_add(s, s), den_x));
  field y = field_times(u1, den_y);
  point decoded = {x, y, FIELD_ONE, field_times(x, y)};

  uint64_t valid =
      ristretto_is_well_formed(bytes) & was_square & word_is_zero(field_is_negative(decoded.t) | field_is_zero(y));
  point_select(out, mask_of(valid), &decoded, &POINT_IDENTITY);
  return valid;
}

void ristretto_encode(uint8_t bytes[32], const point *p) {
  field u1 = field_times(field_add(p->z, p->y), field_sub(p->z, p->y));
  field u2 = field_times(p->x, p->y);
  field invsqrt;
  field_sqrt_ratio(&invsqrt, FIELD_ONE, field_times(u1, squared(u2)));
  field den1 = field_times(invsqrt, u1), den2 = field_times(invsqrt, u2);
  field z_inv = field_times(field_times(den1, den2), p->t);

  uint64_t rotate = mask_of(field_is_negative(field_times(p->t, z_inv)));
  field x = field_select(rotate, field_times(p->y, SQRT_MINUS_ONE), p->x);
  field y = field_select(rotate, field_times(p->x, SQRT_MINUS_ONE), p->y);
  field den_inv = field_select(rotate, field_times(den1, INVSQRT_A_MINUS_D), den2);
  y = field_select(mask_of(field_is_negative(field_times(x, z_inv))), field_negate(y), y);
  field_to_bytes(bytes, field_abs(field_times(den_inv, field_sub(p->z, y))));
}

/* The RFC's MAP. */
static void elligator(point *out, const uint8_t bytes[32]) {
  const field minus_one = field_negate(FIELD_ONE);
  field t = field_from_bytes(bytes);
  field r = field_times(SQRT_MINUS_ONE, squared(t));
  field u = field_times(field_add(r, FIELD_ONE), ONE_MINUS_D_SQUARED);
  field v = field_times(field_sub(minus_one, field_times(r, D)), field_add(r, D));
  field s;
  uint64_t was_square = mask_of(field_sqrt_ratio(&s, u, v));
  s = field_select(was_square, s, field_negate(field_abs(field_times(s, t))));
  field c = field_select(was_square, minus_one, r);
  field n = field_sub(field_times(field_times(c, field_sub(r, FIELD_ONE)), D_MINUS_ONE_SQUARED), v);

  field ss = squared(s);
  field w0 = field_times(field_add(s, s), v), w1 = field_times(n, SQRT_AD_MINUS_ONE);
  field w2 = field_sub(FIELD_ONE, ss), w3 = field_add(FIELD_ONE, ss);
  *out = (point){field_times(w0, w3), field_times(w2, w1), field_times(w1, w3), field_times(w0, w2)};
}

void ristretto_from_uniform(point *out, const uint8_t bytes[64]) {
  point first, second;
  elligator(&first, bytes);
  elligator(&second, bytes + 32);
  point_add(out, &first, &second);
}
