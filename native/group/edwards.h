/*
 * The curve -x^2 + y^2 = 1 + d x^2 y^2, in the extended coordinates of Hisil, Wong, Carter and Dawson (2008). The
 * formulas are complete: they hold for every pair of points, without a branch.
 */
#ifndef COINCYNC_GROUP_EDWARDS_H
#define COINCYNC_GROUP_EDWARDS_H

#include "field.h"

/* (x/z, y/z), with t = xy/z. Tight. */
typedef struct {
  field x, y, z, t;
} point;

/* A point with z = 1, prepared for being added. Loose, but t2d is at most 4p. */
typedef struct {
  field y_plus_x, y_minus_x, t2d;
} affine_addend;

/* Any point, prepared for being added. */
typedef struct {
  affine_addend scaled;
  field z;
} addend;

/* 2d, with d = -121665/121666. */
static const field TWICE_D = {{0x69b9426b2f159, 0x35050762add7a, 0x3cf44c0038052, 0x6738cc7407977, 0x2406d9dc56dff}};

static const point POINT_IDENTITY = {{{0}}, {{1}}, {{1}}, {{0}}};

/* A result may be the same object as an operand. M is one field product or square. */
void point_negate(point *out, const point *p);
void point_select(point *out, uint64_t mask, const point *when_set, const point *when_clear);
void point_to_addend(addend *out, const point *p);
/* 9M */
void point_add(point *out, const point *p, const point *q);
/* p + q, or p - q where `subtract` is set. `subtract` picks addresses, so it must be public. 8M, and 7M if affine. */
void point_add_addend(point *out, const point *p, const addend *q, bool subtract);
void point_add_affine(point *out, const point *p, const affine_addend *q, bool subtract);
/* p = 2^times * p, in 7M for each doubling and 1M more. */
void point_double(point *p, unsigned times);

/* q = -q where the mask is all ones, in constant time. */
ALWAYS_INLINE void affine_addend_negate_where(affine_addend *q, uint64_t mask) {
  *q = (affine_addend){field_select(mask, q->y_minus_x, q->y_plus_x), field_select(mask, q->y_plus_x, q->y_minus_x),
                       field_select(mask, field_sub(FIELD_ZERO, q->t2d), q->t2d)};
}

/*
 * Takes every four points whose indices differ in base-4 digit j alone. The first becomes number `choice` mod 4 of the
 * four, in constant time, and each other its difference from the first. `count` is a multiple of 4^(j + 1).
 */
void points_choose_and_subtract(point *points, size_t count, unsigned j, uint8_t choice);

#define MAX_AFFINE_BATCH 64
/* One inversion serves all of 1 to MAX_AFFINE_BATCH points. */
void points_to_affine(affine_addend *out, const point *points, size_t count);

#endif
