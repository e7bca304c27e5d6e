#include "edwards.h"

void point_negate(point *out, const point *p) { *out = (point){field_negate(p->x), p->y, p->z, field_negate(p->t)}; }

void point_select(point *out, uint64_t mask, const point *when_set, const point *when_clear) {
  *out = (point){field_select(mask, when_set->x, when_clear->x), field_select(mask, when_set->y, when_clear->y),
                 field_select(mask, when_set->z, when_clear->z), field_select(mask, when_set->t, when_clear->t)};
}

void point_to_addend(addend *out, const point *p) {
  *out = (addend){{field_add(p->y, p->x), field_sub(p->y, p->x), field_times(p->t, TWICE_D)}, p->z};
}

/*
 * With A = (y1 - x1)(y2 - x2), B = (y1 + x1)(y2 + x2), C = 2d t1 t2 and D = 2 z1 z2, the sum has
 * x = (B - A)/(D + C) and y = (B + A)/(D - C). The widest operand, D - C, stays below 2^53 + 2^52 + 2^19.
 * Negating q swaps y + x with y - x and negates C.
 */
static void add_scaled(point *out, const point *p, const affine_addend *q, const field *z1z2, bool subtract) {
  field a = field_mul(field_sub(p->y, p->x), *(subtract ? &q->y_plus_x : &q->y_minus_x));
  field b = field_mul(field_add(p->y, p->x), *(subtract ? &q->y_minus_x : &q->y_plus_x));
  field c = field_mul(p->t, q->t2d);
  field d = field_add(*z1z2, *z1z2);
  field e = field_sub(b, a), h = field_add(b, a);
  field d_and_c[2] = {field_sub(d, c), field_add(d, c)};
  const field *f = &d_and_c[subtract], *g = &d_and_c[!subtract];
  out->x = field_mul(e, *f);
  out->y = field_mul(*g, h);
  out->z = field_mul(*g, *f);
  out->t = field_mul(e, h);
}

void point_add_affine(point *out, const point *p, const affine_addend *q, bool subtract) {
  add_scaled(out, p, q, &p->z, subtract);
}

void point_add_addend(point *out, const point *p, const addend *q, bool subtract) {
  field z1z2 = field_mul(p->z, q->z);
  add_scaled(out, p, &q->scaled, &z1z2, subtract);
}

void point_add(point *out, const point *p, const point *q) {
  addend prepared;
  point_to_addend(&prepared, q);
  point_add_addend(out, p, &prepared, false);
}

/*
 * The double has x = 2xy/(y^2 - x^2) and y = (y^2 + x^2)/(2z^2 + x^2 - y^2). It does not read t, so only the last
 * doubling computes it. The widest operand, f, stays below 2^53 + 3 * 2^51 + 2^20.
 */
void point_double(point *p, unsigned times) {
  while (times--) {
    field xx = field_square(p->x), yy = field_square(p->y), zz = field_square(p->z);
    field h = field_add(yy, xx), g = field_sub(yy, xx);
    field e = field_sub(field_square(field_add(p->x, p->y)), h);
    field f = field_sub(field_add(field_add(zz, zz), xx), yy);
    p->x = field_mul(e, f);
    p->y = field_mul(g, h);
    p->z = field_mul(g, f);
    if (times == 0) p->t = field_mul(e, h);
  }
}

void points_choose_and_subtract(point *points, size_t count, unsigned j, uint8_t choice) {
  size_t stride = (size_t)1 << 2 * j;
  for (size_t start = 0; start < count; start += 4 * stride) {
    for (point *four = points + start; four < points + start + stride; four++) {
      addend first;
      point_to_addend(&first, four);
      for (uint64_t i = 1; i < 4; i++) {
        point_select(four, mask_of(word_is_zero((choice & 3) ^ i)), four + i * stride, four);
        point_add_addend(four + i * stride, four + i * stride, &first, true);
      }
    }
  }
}

/* Montgomery's trick: invert the product of all z, then peel the factors off from the last. */
void points_to_affine(affine_addend *out, const point *points, size_t count) {
  field product_before[MAX_AFFINE_BATCH];
  field product = FIELD_ONE;
  for (size_t i = 0; i < count; i++) {
    product_before[i] = product;
    product = field_times(product, points[i].z);
  }
  field inverse = field_invert(product);
  for (size_t i = count; i-- > 0;) {
    field z_inverse = field_times(inverse, product_before[i]);
    inverse = field_times(inverse, points[i].z);
    field x = field_times(points[i].x, z_inverse), y = field_times(points[i].y, z_inverse);
    out[i] = (affine_addend){field_add(y, x), field_sub(y, x), field_times(field_times(x, y), TWICE_D)};
  }
}
