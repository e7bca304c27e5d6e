#include "teeth.h"

#include "signed_table.h"

_Static_assert(TEETH * TOOTH_GAP == SCALAR_BITS + 2, "the teeth span one place more than scalar_sign_digits gives");

void tooth_digits_of(tooth_digits *out, const scalar *factor) {
  uint64_t signs[4];
  scalar_sign_digits(signs, factor);
  /* The top digit of a positive number is 1, and 2^253 = 2^254 - 2^253. */
  signs[3] = (signs[3] & ~(UINT64_C(1) << SCALAR_BITS % 64)) | UINT64_C(2) << SCALAR_BITS % 64;
  const uint8_t *bits = (const uint8_t *)signs;
  for (size_t place = 0; place < TOOTH_GAP; place++) {
    uint64_t first = bit_at(bits, place), digit = (first ^ 1) * TOOTH_SUMS;
    for (size_t t = 1; t < TEETH; t++) digit |= (first ^ bit_at(bits, place + t * TOOTH_GAP)) << (t - 1);
    out->digit[place] = (uint8_t)digit;
  }
  wipe(signs, sizeof signs);
}

static void table_build(addend table[TOOTH_SUMS], const point *base) {
  point tooth = *base, sums[TOOTH_SUMS];
  addend twice[TEETH];
  sums[0] = tooth;
  for (size_t t = 1; t < TEETH; t++) {
    point_double(&tooth, t == 1 ? TOOTH_GAP : TOOTH_GAP - 1);
    point_add(&sums[0], &sums[0], &tooth);
    point_double(&tooth, 1);
    point_to_addend(&twice[t], &tooth);
  }
  for (size_t t = 1, half = 1; t < TEETH; t++, half *= 2) {
    for (size_t i = 0; i < half; i++) point_add_addend(&sums[half + i], &sums[i], &twice[t], true);
  }
  for (size_t i = 0; i < TOOTH_SUMS; i++) point_to_addend(&table[i], &sums[i]);
}

void multiply_by_teeth(point *products, const point *bases, size_t count, const tooth_digits *factors,
                       size_t factor_count) {
  addend table[TOOTH_SUMS], entry;
  for (size_t i = 0; i < count; i++) {
    table_build(table, &bases[i]);
    for (size_t f = 0; f < factor_count; f++) {
      point *sum = &products[f * count + i];
      *sum = POINT_IDENTITY;
      for (size_t place = TOOTH_GAP; place-- > 0;) {
        signed_look_up(&entry, table, TOOTH_SUMS, factors[f].digit[place]);
        point_add_addend(sum, sum, &entry, false);
        if (place > 0) point_double(sum, 1);
      }
    }
  }
  wipe(&entry, sizeof entry);
}
