/* ristretto.c in lanes. Variables bear the RFC's names. */
#include "lane_path.h"
#include "ristretto.h"
#include "ristretto_constants.h"

#ifdef LANE_CODE
#define ONE field8_of(FIELD_ONE)

static LANE_CODE field8 squared(field8 a) { return field8_times(a, a); }

static LANE_CODE field8 scaled(field8 a, field constant) { return field8_times(a, field8_of(constant)); }

LANE_CODE void lanes_decode(point *out, uint8_t *valid, const uint8_t *encodings, size_t count) {
  word8 well_formed = {0};
  for (size_t lane = 0; lane < count; lane++) {
    well_formed[lane] = mask_of(ristretto_is_well_formed(encodings + 32 * lane));
  }

  field8 s = field8_from_bytes(encodings, 32, count);
  field8 ss = squared(s);
  field8 u1 = field8_sub(ONE, ss), u2 = field8_add(ONE, ss);
  field8 u2_squared = squared(u2);
  field8 v = field8_negate(field8_add(scaled(squared(u1), D), u2_squared));
  field8 invsqrt;
  word8 was_square = field8_sqrt_ratio(&invsqrt, ONE, field8_times(v, u2_squared));
  field8 den_x = field8_times(invsqrt, u2);
  field8 den_y = field8_times(field8_times(invsqrt, den_x), v);
  field8 x = field8_abs(field8_times(field8_add(s, s), den_x));
  field8 y = field8_times(u1, den_y);
  field8 t = field8_times(x, y);

  word8 accepted = well_formed & was_square & ~field8_is_negative(t) & ~field8_is_zero(y);
  const field8 zero = field8_of(FIELD_ZERO);
  point8 decoded = {field8_select(accepted, x, zero), field8_select(accepted, y, ONE), ONE,
                    field8_select(accepted, t, zero)};
  point8_store(out, count, &decoded);
  for (size_t lane = 0; lane < count; lane++) valid[lane] = accepted[lane] & 1;
}

LANE_CODE void lanes_encode(uint8_t *encodings, const point *points, size_t count) {
  point8 p;
  point8_load(&p, points, count);
  field8 u1 = field8_times(field8_add(p.z, p.y), field8_sub(p.z, p.y));
  field8 u2 = field8_times(p.x, p.y);
  field8 invsqrt;
  field8_sqrt_ratio(&invsqrt, ONE, field8_times(u1, squared(u2)));
  field8 den1 = field8_times(invsqrt, u1), den2 = field8_times(invsqrt, u2);
  field8 z_inv = field8_times(field8_times(den1, den2), p.t);

  word8 rotate = field8_is_negative(field8_times(p.t, z_inv));
  field8 x = field8_select(rotate, scaled(p.y, SQRT_MINUS_ONE), p.x);
  field8 y = field8_select(rotate, scaled(p.x, SQRT_MINUS_ONE), p.y);
  field8 den_inv = field8_select(rotate, scaled(den1, INVSQRT_A_MINUS_D), den2);
  y = field8_select(field8_is_negative(field8_times(x, z_inv)), field8_negate(y), y);
  field8_to_bytes(encodings, count, field8_abs(field8_times(den_inv, field8_sub(p.z, y))));
}

/* The RFC's MAP. */
static LANE_CODE void elligator(point8 *out, field8 t) {
  const field8 minus_one = field8_negate(ONE);
  field8 r = scaled(squared(t), SQRT_MINUS_ONE);
  field8 u = scaled(field8_add(r, ONE), ONE_MINUS_D_SQUARED);
  field8 v = field8_times(field8_sub(minus_one, scaled(r, D)), field8_add(r, field8_of(D)));
  field8 s;
  word8 was_square = field8_sqrt_ratio(&s, u, v);
  s = field8_select(was_square, s, field8_negate(field8_abs(field8_times(s, t))));
  field8 c = field8_select(was_square, minus_one, r);
  field8 n = field8_sub(scaled(field8_times(c, field8_sub(r, ONE)), D_MINUS_ONE_SQUARED), v);

  field8 ss = squared(s);
  field8 w0 = field8_times(field8_add(s, s), v), w1 = scaled(n, SQRT_AD_MINUS_ONE);
  field8 w2 = field8_sub(ONE, ss), w3 = field8_add(ONE, ss);
  *out = (point8){field8_times(w0, w3), field8_times(w2, w1), field8_times(w1, w3), field8_times(w0, w2)};
}

LANE_CODE void lanes_from_uniform(point *out, const uint8_t *uniform, size_t count) {
  point8 first, second;
  elligator(&first, field8_from_bytes(uniform, 64, count));
  elligator(&second, field8_from_bytes(uniform + 32, 64, count));
  point8_add(&first, &first, &second);
  point8_store(out, count, &first);
}
#endif
