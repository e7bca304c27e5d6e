/* teeth.c in lanes. Each lane has its own point, and all take the same digit. Constant time. */
#ifndef COINCYNC_GROUP_TEETH_LANES_H
#define COINCYNC_GROUP_TEETH_LANES_H

#include "lane_edwards.h"
#include "teeth.h"

static LANE_CODE void tooth_table_build(lane_addend table[TOOTH_SUMS], lane_point *tooth) {
  lane_point sums[TOOTH_SUMS];
  lane_addend minus_twice[TEETH];
  sums[0] = *tooth;
  for (size_t t = 1; t < TEETH; t++) {
    lane_point_double(tooth, t == 1 ? TOOTH_GAP : TOOTH_GAP - 1);
    lane_point_add(&sums[0], &sums[0], tooth);
    lane_point_double(tooth, 1);
    lane_point_to_addend(&minus_twice[t], tooth);
    lane_affine_negate_where(&minus_twice[t].scaled, lane_word_of(UINT64_MAX));
  }
  for (size_t t = 1, half = 1; t < TEETH; t++, half *= 2) {
    for (size_t i = 0; i < half; i++) lane_point_add_addend(&sums[half + i], &sums[i], &minus_twice[t]);
  }
  for (size_t i = 0; i < TOOTH_SUMS; i++) lane_point_to_addend(&table[i], &sums[i]);
}

/* Reads every entry, in two halves, so that what it has found stays in registers. */
LANE_FUNCTION void tooth_look_up(lane_addend *out, const lane_addend table[TOOTH_SUMS], uint64_t digit) {
  enum { HALF = sizeof(lane_addend) / sizeof(lane_word) / 2 };
  const uint64_t one_hot = UINT64_C(1) << digit % TOOTH_SUMS;
  for (size_t start = 0; start < 2 * HALF; start += HALF) {
    lane_word found[HALF] = {{0}};
#pragma GCC unroll 1
    for (size_t j = 0; j < TOOTH_SUMS; j++) {
      const lane_word wanted = lane_word_of(mask_of(one_hot >> j & 1));
      UNROLLED for (size_t i = 0; i < HALF; i++) found[i] |= ((const lane_word *)&table[j])[start + i] & wanted;
    }
    UNROLLED for (size_t i = 0; i < HALF; i++) ((lane_word *)out)[start + i] = found[i];
  }
  lane_affine_negate_where(&out->scaled, lane_word_of(mask_of(digit / TOOTH_SUMS)));
}

LANE_FUNCTION void lanes_multiply_by_teeth(point *products, const point *bases, size_t count,
                                           const tooth_digits *factors, size_t factor_count) {
  lane_addend table[TOOTH_SUMS], entry;
  lane_point sum;
  for (size_t i = 0; i < count; i += LANES) {
    lane_point_load(&sum, bases + i, lanes_in_use(count - i));
    tooth_table_build(table, &sum);
    for (size_t f = 0; f < factor_count; f++) {
      sum = lane_point_identity();
      for (size_t place = TOOTH_GAP; place-- > 0;) {
        tooth_look_up(&entry, table, factors[f].digit[place]);
        lane_point_add_scaled(&sum, &entry.scaled, &entry.z, place == 0);
        if (place > 0) lane_point_double(&sum, 1);
      }
      lane_point_store(products + f * count + i, lanes_in_use(count - i), &sum);
    }
  }
  wipe(&entry, sizeof entry);
  wipe(&sum, sizeof sum);
}

#endif
