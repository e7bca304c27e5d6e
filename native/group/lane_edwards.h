/*
 * edwards.h in lanes; the formulas are given there. All of it is constant time, and a result may be the same object as
 * an operand. A number in brackets is a size, as lanes.h defines it.
 */
#ifndef COINCYNC_GROUP_LANE_EDWARDS_H
#define COINCYNC_GROUP_LANE_EDWARDS_H

#include "edwards.h"
#include "lane_field.h"

/* Tight. */
typedef struct {
  lane_field x, y, z, t;
} lane_point;

/* Settled, of size at most 9. t2d is tight until it is negated. */
typedef struct {
  lane_field y_plus_x, y_minus_x, t2d;
} lane_affine;

typedef struct {
  lane_affine scaled;
  lane_field z;
} lane_addend;

_Static_assert(sizeof(point) == sizeof(lane_slot) && sizeof(lane_point) == LANES * sizeof(point), "20 words each");

LANE_INLINE lane_point lane_point_identity(void) {
  const lane_field zero = lane_field_of(FIELD_ZERO), one = lane_field_of(FIELD_ONE);
  return (lane_point){zero, one, one, zero};
}

LANE_INLINE void lane_affine_negate_where(lane_affine *q, lane_word mask) {
  const lane_field plus = q->y_plus_x, minus = q->y_minus_x;
  q->y_plus_x = lane_field_select(mask, minus, plus);
  q->y_minus_x = lane_field_select(mask, plus, minus);
  q->t2d = lane_field_select(mask, lane_field_minus(lane_field_of(FIELD_ZERO), q->t2d, 1), q->t2d);
}

/* From points anywhere in memory. */
LANE_INLINE void lane_point_gather(lane_point *out, const void *const from[LANES]) {
  lanes_gather(out, from);
  if (LIMBS_AS_STORED) return;
  for (int i = 0; i < 4; i++) lane_field_import((lane_field *)out + i);
}

/* Between the first `count` lanes and an array. The other lanes read as the identity. */
LANE_FUNCTION void lane_point_load(lane_point *out, const point *from, size_t count) {
  const void *places[LANES];
  for (size_t lane = 0; lane < LANES; lane++) places[lane] = lane < count ? from + lane : &POINT_IDENTITY;
  lane_point_gather(out, places);
}

/* Four tight elements to field.h's layout, anywhere in memory. */
LANE_INLINE void lanes_scatter_stored(void *const to[LANES], const void *elements) {
  lane_field stored[4];
  for (int i = 0; i < 4 && !LIMBS_AS_STORED; i++) stored[i] = lane_field_export(((const lane_field *)elements)[i]);
  lanes_scatter(to, LIMBS_AS_STORED ? elements : stored);
}

LANE_FUNCTION void lane_point_store(point *to, size_t count, const lane_point *p) {
  point unwanted;
  void *places[LANES];
  for (size_t lane = 0; lane < LANES; lane++) places[lane] = lane < count ? to + lane : &unwanted;
  lanes_scatter_stored(places, p);
}

LANE_FUNCTION void lane_point_to_addend(lane_addend *out, const lane_point *p) {
  const lane_field twice_d = lane_field_of(TWICE_D);
  lane_field_mul(&out->scaled.t2d, &p->t, &twice_d);
  out->scaled.y_plus_x = lane_field_plus(p->y, p->x);
  out->scaled.y_minus_x = lane_field_minus(p->y, p->x, 1);
  out->z = p->z;
}

/* `z` is NULL for an affine q. A doubling reads no t, so a sum that is doubled next need not have one. */
LANE_INLINE void add_scaled(lane_point *out, const lane_point *p, const lane_affine *q, const lane_field *z,
                            bool with_t) {
  lane_field a = lane_field_minus(p->y, p->x, 1); /* [3] */
  lane_field b = lane_field_plus(p->y, p->x);     /* [2] */
  lane_field c, d = lane_field_plus(p->z, p->z);  /* [2] */
  lane_field_mul(&a, &a, &q->y_minus_x);
  lane_field_mul(&b, &b, &q->y_plus_x);
  lane_field_mul(&c, &p->t, &q->t2d);
  if (z) lane_field_mul(&d, &d, z);
  const lane_field e = lane_field_minus(b, a, 1), h = lane_field_plus(b, a); /* [3], [2] */
  const lane_field f = lane_field_minus(d, c, 1), g = lane_field_plus(d, c); /* [4], [3] */
  if (with_t) lane_field_mul(&out->t, &e, &h);
  lane_field_mul(&out->x, &e, &f);
  lane_field_mul(&out->y, &g, &h);
  lane_field_mul(&out->z, &g, &f);
}

LANE_FUNCTION __attribute__((nonnull)) void lane_point_add_addend(lane_point *out, const lane_point *p,
                                                                  const lane_addend *q) {
  add_scaled(out, p, &q->scaled, &q->z, true);
}

LANE_FUNCTION void lane_point_add_scaled(lane_point *sum, const lane_affine *q, const lane_field *z, bool with_t) {
  add_scaled(sum, sum, q, z, with_t);
}

LANE_FUNCTION void lane_point_add(lane_point *out, const lane_point *p, const lane_point *q) {
  lane_addend prepared;
  lane_point_to_addend(&prepared, q);
  lane_point_add_addend(out, p, &prepared);
}

LANE_FUNCTION void lane_point_double(lane_point *p, unsigned count) {
  while (count--) {
    lane_field xx, yy, zz, e = lane_field_plus(p->x, p->y); /* [2] */
    lane_field_square(&xx, &p->x);
    lane_field_square(&yy, &p->y);
    lane_field_square(&e, &e);
    lane_field_square(&zz, &p->z);
    const lane_field h = lane_field_plus(yy, xx), g = lane_field_minus(yy, xx, 1); /* [2], [3] */
    e = lane_field_tighten(lane_field_minus(e, h, 2));
    const lane_field f = lane_field_minus(lane_field_plus(zz, zz), g, 3); /* [6] */
    lane_field_mul(&p->y, &g, &h);
    lane_field_mul(&p->x, &e, &f);
    lane_field_mul(&p->z, &g, &f);
    if (count == 0) lane_field_mul(&p->t, &e, &h);
  }
}

/* One inversion serves all. Until it is done, t2d holds the product of the z before. */
LANE_FUNCTION void lane_points_to_affine(lane_affine *out, const lane_point *points, size_t count) {
  const lane_field twice_d = lane_field_of(TWICE_D);
  lane_field running = lane_field_of(FIELD_ONE), z_inverse, x, y;
  for (size_t i = 0; i < count; i++) {
    out[i].t2d = running;
    lane_field_mul(&running, &running, &points[i].z);
  }
  running = lane_field_invert(running);
  for (size_t i = count; i-- > 0;) {
    lane_field_mul(&z_inverse, &running, &out[i].t2d);
    lane_field_mul(&running, &running, &points[i].z);
    lane_field_mul(&out[i].t2d, &points[i].t, &twice_d);
    lane_field_mul(&x, &points[i].x, &z_inverse);
    lane_field_mul(&y, &points[i].y, &z_inverse);
    lane_field_mul(&out[i].t2d, &out[i].t2d, &z_inverse);
    out[i].y_plus_x = lane_field_plus(y, x);
    out[i].y_minus_x = lane_field_minus(y, x, 1);
  }
}

#endif
