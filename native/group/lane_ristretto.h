/* ristretto.c in lanes, for 1 to LANES points. Variables bear the RFC's names. */
#ifndef COINCYNC_GROUP_LANE_RISTRETTO_H
#define COINCYNC_GROUP_LANE_RISTRETTO_H

#include "lane_edwards.h"
#include "ristretto.h"
#include "ristretto_constants.h"

#define ONE lane_field_of(FIELD_ONE)

static LANE_CODE lane_field squared(lane_field a) { return lane_field_times(a, a); }

static LANE_CODE lane_field scaled(lane_field a, field constant) { return lane_field_times(a, lane_field_of(constant)); }

LANE_FUNCTION void lanes_decode(point *out, uint8_t *valid, const uint8_t *encodings, size_t count) {
  lane_word well_formed = {0};
  for (size_t lane = 0; lane < count; lane++) {
    well_formed[lane] = mask_of(ristretto_is_well_formed(encodings + 32 * lane));
  }

  lane_field s = lane_field_from_bytes(encodings, 32, count);
  lane_field ss = squared(s);
  lane_field u1 = lane_field_sub(ONE, ss), u2 = lane_field_add(ONE, ss);
  lane_field u2_squared = squared(u2);
  lane_field v = lane_field_negate(lane_field_add(scaled(squared(u1), D), u2_squared));
  lane_field invsqrt;
  lane_word was_square = lane_field_sqrt_ratio(&invsqrt, ONE, lane_field_times(v, u2_squared));
  lane_field den_x = lane_field_times(invsqrt, u2);
  lane_field den_y = lane_field_times(lane_field_times(invsqrt, den_x), v);
  lane_field x = lane_field_abs(lane_field_times(lane_field_add(s, s), den_x));
  lane_field y = lane_field_times(u1, den_y);
  lane_field t = lane_field_times(x, y);

  lane_word accepted = well_formed & was_square & ~lane_field_is_negative(t) & ~lane_field_is_zero(y);
  const lane_field zero = lane_field_of(FIELD_ZERO);
  lane_point decoded = {lane_field_select(accepted, x, zero), lane_field_select(accepted, y, ONE), ONE,
                    lane_field_select(accepted, t, zero)};
  lane_point_store(out, count, &decoded);
  for (size_t lane = 0; lane < count; lane++) valid[lane] = accepted[lane] & 1;
}

LANE_FUNCTION void lanes_encode(uint8_t *encodings, const point *points, size_t count) {
  lane_point p;
  lane_point_load(&p, points, count);
  lane_field u1 = lane_field_times(lane_field_add(p.z, p.y), lane_field_sub(p.z, p.y));
  lane_field u2 = lane_field_times(p.x, p.y);
  lane_field invsqrt;
  lane_field_sqrt_ratio(&invsqrt, ONE, lane_field_times(u1, squared(u2)));
  lane_field den1 = lane_field_times(invsqrt, u1), den2 = lane_field_times(invsqrt, u2);
  lane_field z_inv = lane_field_times(lane_field_times(den1, den2), p.t);

  lane_word rotate = lane_field_is_negative(lane_field_times(p.t, z_inv));
  lane_field x = lane_field_select(rotate, scaled(p.y, SQRT_MINUS_ONE), p.x);
  lane_field y = lane_field_select(rotate, scaled(p.x, SQRT_MINUS_ONE), p.y);
  lane_field den_inv = lane_field_select(rotate, scaled(den1, INVSQRT_A_MINUS_D), den2);
  y = lane_field_select(lane_field_is_negative(lane_field_times(x, z_inv)), lane_field_negate(y), y);
  lane_field_to_bytes(encodings, count, lane_field_abs(lane_field_times(den_inv, lane_field_sub(p.z, y))));
}

/* The RFC's MAP. */
static LANE_CODE void elligator(lane_point *out, lane_field t) {
  const lane_field minus_one = lane_field_negate(ONE);
  lane_field r = scaled(squared(t), SQRT_MINUS_ONE);
  lane_field u = scaled(lane_field_add(r, ONE), ONE_MINUS_D_SQUARED);
  lane_field v = lane_field_times(lane_field_sub(minus_one, scaled(r, D)), lane_field_add(r, lane_field_of(D)));
  lane_field s;
  lane_word was_square = lane_field_sqrt_ratio(&s, u, v);
  s = lane_field_select(was_square, s, lane_field_negate(lane_field_abs(lane_field_times(s, t))));
  lane_field c = lane_field_select(was_square, minus_one, r);
  lane_field n = lane_field_sub(scaled(lane_field_times(c, lane_field_sub(r, ONE)), D_MINUS_ONE_SQUARED), v);

  lane_field ss = squared(s);
  lane_field w0 = lane_field_times(lane_field_add(s, s), v), w1 = scaled(n, SQRT_AD_MINUS_ONE);
  lane_field w2 = lane_field_sub(ONE, ss), w3 = lane_field_add(ONE, ss);
  *out = (lane_point){lane_field_times(w0, w3), lane_field_times(w2, w1), lane_field_times(w1, w3), lane_field_times(w0, w2)};
}

LANE_FUNCTION void lanes_from_uniform(point *out, const uint8_t *uniform, size_t count) {
  lane_point first, second;
  elligator(&first, lane_field_from_bytes(uniform, 64, count));
  elligator(&second, lane_field_from_bytes(uniform + 32, 64, count));
  lane_point_add(&first, &first, &second);
  lane_point_store(out, count, &first);
}

#endif
