/*
 * 2P is (e/f, g/h), with e = 2xy, f = z^2 + dt^2, g = y^2 + x^2 and h = z^2 - dt^2. For such a point the RFC's square
 * root is a constant over e^2 f^2 g h, so that every quotient that the encoding needs follows from 1/(efgh).
 */
#include "doubles.h"

#include "ristretto_constants.h"

typedef struct {
  field e, f, g, h, eg, fh;
  /* efgh, or 1 where that is zero: 2P is then the identity, and must not spoil the others' inverses. */
  field divisor;
  uint64_t is_identity;
} doubled;

static void double_of(doubled *out, const point *p) {
  field zz = field_times(p->z, p->z), dtt = field_times(field_times(p->t, p->t), D);
  out->e = field_times(field_add(p->x, p->x), p->y);
  out->f = field_add(zz, dtt);
  out->g = field_carry(field_add(field_times(p->y, p->y), field_times(p->x, p->x)));
  out->h = field_sub(zz, dtt);
  out->eg = field_times(out->e, out->g);
  out->fh = field_times(out->f, out->h);
  field efgh = field_times(out->eg, out->fh);
  out->is_identity = mask_of(field_is_zero(efgh));
  out->divisor = field_select(out->is_identity, FIELD_ONE, efgh);
}

static void encode_with(uint8_t bytes[32], const doubled *q, field inverse) {
  field over_fh = field_times(q->eg, inverse), over_eg = field_times(q->fh, inverse);
  uint64_t rotate = mask_of(field_is_negative(field_times(q->eg, over_fh)));
  field e = field_select(rotate, q->g, q->e);
  field g = field_select(rotate, field_negate(q->e), q->g);
  field h = field_select(rotate, field_times(q->f, SQRT_MINUS_ONE), q->h);
  field scale = field_select(rotate, SQRT_MINUS_ONE, INVSQRT_A_MINUS_D);
  g = field_select(mask_of(field_is_negative(field_times(field_times(h, e), over_fh))), field_negate(g), g);
  field s = field_times(field_sub(field_carry(h), g), field_times(scale, field_times(g, over_eg)));
  field_to_bytes(bytes, field_select(q->is_identity, FIELD_ZERO, field_abs(s)));
}

void ristretto_encode_doubles(uint8_t *encodings, const point *points, size_t count) {
  doubled doubles[DOUBLES_AT_ONCE];
  field product_before[DOUBLES_AT_ONCE];
  for (size_t first = 0; first < count; first += DOUBLES_AT_ONCE) {
    size_t batch = count - first < DOUBLES_AT_ONCE ? count - first : DOUBLES_AT_ONCE;
    field product = FIELD_ONE;
    for (size_t i = 0; i < batch; i++) {
      double_of(&doubles[i], &points[first + i]);
      product_before[i] = product;
      product = field_times(product, doubles[i].divisor);
    }
    field inverse = field_invert(product);
    for (size_t i = batch; i-- > 0;) {
      encode_with(encodings + 32 * (first + i), &doubles[i], field_times(inverse, product_before[i]));
      inverse = field_times(inverse, doubles[i].divisor);
    }
    wipe(doubles, batch * sizeof *doubles);
    wipe(product_before, batch * sizeof *product_before);
  }
}
