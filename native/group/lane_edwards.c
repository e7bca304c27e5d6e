/* edwards.c in lanes; the formulas are given there. */
#include "lane_edwards.h"

#ifdef LANE_CODE
/* A point's 20 words move as three overlapping blocks of 8. */
static const size_t BLOCK_START[3] = {0, 8, 12};
_Static_assert(sizeof(point) == 20 * 8 && sizeof(point8) == LANES * sizeof(point), "a point is 20 words");

/* Each pass exchanges one bit of the row's number with that bit of the lane's. */
LANE_INLINE void transpose(word8 row[LANES]) {
  const word8 lane = {0, 1, 2, 3, 4, 5, 6, 7};
  UNROLLED for (unsigned pass = 0; pass < 3; pass++) {
    const uint64_t bit = 1u << pass;
    const word8 index = (lane & ~bit) + (lane >> pass & 1) * LANES;
    UNROLLED for (unsigned i = 0; i < LANES; i++) {
      if (i & bit) continue;
      word8 low = row[i], high = row[i + bit];
      row[i] = word8_pick(low, high, index);
      row[i + bit] = word8_pick(low, high, index + bit);
    }
  }
}

LANE_CODE void point8_gather(point8 *out, const point *const from[LANES]) {
  UNROLLED for (int block = 0; block < 3; block++) {
    word8 row[LANES];
    UNROLLED for (int i = 0; i < LANES; i++) memcpy(&row[i], (const uint64_t *)from[i] + BLOCK_START[block], 64);
    transpose(row);
    UNROLLED for (int i = 0; i < LANES; i++) memcpy((word8 *)out + BLOCK_START[block] + i, &row[i], 64);
  }
}

LANE_CODE void point8_scatter(point *const to[LANES], const point8 *p) {
  UNROLLED for (int block = 0; block < 3; block++) {
    word8 row[LANES];
    UNROLLED for (int i = 0; i < LANES; i++) memcpy(&row[i], (const word8 *)p + BLOCK_START[block] + i, 64);
    transpose(row);
    UNROLLED for (int i = 0; i < LANES; i++) memcpy((uint64_t *)to[i] + BLOCK_START[block], &row[i], 64);
  }
}

LANE_CODE void point8_load(point8 *out, const point *from, size_t count) {
  const point *places[LANES];
  for (size_t lane = 0; lane < LANES; lane++) places[lane] = lane < count ? from + lane : &POINT_IDENTITY;
  point8_gather(out, places);
}

LANE_CODE void point8_store(point *to, size_t count, const point8 *p) {
  point unwanted, *places[LANES];
  for (size_t lane = 0; lane < LANES; lane++) places[lane] = lane < count ? to + lane : &unwanted;
  point8_scatter(places, p);
}

LANE_CODE void point8_to_addend(addend8 *out, const point8 *p) {
  *out = (addend8){field8_add(p->y, p->x), field8_sub(p->y, p->x), field8_mul(p->t, field8_of(TWICE_D)), p->z};
}

LANE_CODE void point8_add_addend(point8 *out, const point8 *p, const addend8 *q) {
  field8 a = field8_mul(field8_sub(p->y, p->x), q->y_minus_x);
  field8 b = field8_mul(field8_add(p->y, p->x), q->y_plus_x);
  field8 e = field8_sub(b, a), h = field8_add(b, a);
  field8 c = field8_mul(p->t, q->t2d);
  field8 d = field8_mul(field8_add(p->z, p->z), q->z);
  field8 f = field8_sub(d, c), g = field8_add(d, c);
  out->t = field8_mul(e, h);
  out->x = field8_mul(e, f);
  out->y = field8_mul(g, h);
  out->z = field8_mul(g, f);
}

LANE_CODE void point8_add(point8 *out, const point8 *p, const point8 *q) {
  addend8 prepared;
  point8_to_addend(&prepared, q);
  point8_add_addend(out, p, &prepared);
}

LANE_CODE void point8_double(point8 *p, unsigned times) {
  while (times--) {
    field8 xx = field8_square(p->x), yy = field8_square(p->y), zz = field8_square(p->z);
    field8 h = field8_add(yy, xx), g = field8_sub(yy, xx);
    field8 e = field8_sub(field8_square(field8_add(p->x, p->y)), h);
    field8 f = field8_sub(field8_add(zz, zz), g);
    p->x = field8_mul(e, f);
    p->y = field8_mul(g, h);
    p->z = field8_mul(g, f);
    if (times == 0) p->t = field8_mul(e, h);
  }
}
#endif
