/* edwards.h for eight points at once. Every coordinate is tight, and all of it is constant time. */
#ifndef COINCYNC_GROUP_LANE_EDWARDS_H
#define COINCYNC_GROUP_LANE_EDWARDS_H

#include "edwards.h"
#include "lane_field.h"

#ifdef LANE_CODE
typedef struct {
  field8 x, y, z, t;
} point8;

typedef struct {
  field8 y_plus_x, y_minus_x, t2d, z;
} addend8;

LANE_INLINE point8 point8_identity(void) {
  return (point8){field8_of(FIELD_ZERO), field8_of(FIELD_ONE), field8_of(FIELD_ONE), field8_of(FIELD_ZERO)};
}

LANE_INLINE void addend8_negate_where(addend8 *q, word8 mask) {
  *q = (addend8){field8_select(mask, q->y_minus_x, q->y_plus_x), field8_select(mask, q->y_plus_x, q->y_minus_x),
                 field8_select(mask, field8_negate(q->t2d), q->t2d), q->z};
}

/* Between the lanes and eight points anywhere in memory. */
LANE_CODE void point8_gather(point8 *out, const point *const from[LANES]);
LANE_CODE void point8_scatter(point *const to[LANES], const point8 *p);
/* Between the first `count` lanes and an array. The other lanes read as the identity. */
LANE_CODE void point8_load(point8 *out, const point *from, size_t count);
LANE_CODE void point8_store(point *to, size_t count, const point8 *p);

/* A result may be the same object as an operand. */
LANE_CODE void point8_to_addend(addend8 *out, const point8 *p);
LANE_CODE void point8_add_addend(point8 *out, const point8 *p, const addend8 *q);
LANE_CODE void point8_add(point8 *out, const point8 *p, const point8 *q);
LANE_CODE void point8_double(point8 *p, unsigned times);

#endif
#endif
