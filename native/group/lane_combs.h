/* Products that all have combs, in lanes: additions alone, with a masked scan of each row. Constant time. */
#ifndef COINCYNC_GROUP_LANE_COMBS_H
#define COINCYNC_GROUP_LANE_COMBS_H

#include "lane_products.h"

/* Reads the whole row, and gives zeros for the magnitude 0. An entry moves as vectors, of which the last overlaps. */
LANE_INLINE void scan_row(lane_slot *out, const affine_addend row[DIGIT_MULTIPLES], uint64_t magnitude) {
  enum { WORDS = sizeof(affine_addend) / 8 };
  lane_word wanted[DIGIT_MULTIPLES];
  const lane_word one_hot = lane_word_of(UINT64_C(1) << magnitude);
  UNROLLED for (int j = 0; j < DIGIT_MULTIPLES; j++) wanted[j] = -(one_hot >> (j + 1) & 1);
  UNROLLED for (size_t next = 0; next < WORDS; next += LANES) {
    const size_t at = next + LANES < WORDS ? next : WORDS - LANES;
    lane_word found = {0}, words;
    UNROLLED for (int j = 0; j < DIGIT_MULTIPLES; j++) {
      memcpy(&words, (const uint64_t *)&row[j] + at, sizeof words);
      found |= words & wanted[j];
    }
    memcpy((uint64_t *)out + at, &found, sizeof found);
  }
}

/* Each of 1 to LANES sums gets an equal share of the lanes, and deals its combs' rows out to them. */
LANE_FUNCTION bool lanes_combine_combs(point *sums, size_t count, const product *products, size_t terms) {
  const size_t share = LANES / count;
  int16_t digits[LANES][DIGIT_COUNT];
  lane_slot found[LANES] = {0};
  lane_point total = lane_point_identity();
  for (size_t term = 0; term < terms; term++) {
    for (size_t i = 0; i < count; i++) {
      scalar_signed_digits(digits[i], &products[i * terms + term].factor, DIGIT_BITS, DIGIT_COUNT);
    }
    for (size_t first_row = 0; first_row < DIGIT_COUNT; first_row += share) {
      const void *places[LANES];
      lane_word negative = {0}, magnitudes = {0};
      for (size_t lane = 0; lane < LANES; lane++) places[lane] = &found[lane];
      for (size_t i = 0, lane = 0; i < count; i++) {
        for (size_t row = first_row; row < first_row + share; row++, lane++) {
          const uint64_t digit = (uint64_t)(int64_t)digits[i][row], sign = mask_of(digit >> 63);
          const uint64_t magnitude = (digit ^ sign) - sign;
          scan_row(&found[lane], products[i * terms + term].comb->row[row], magnitude);
          negative[lane] = sign;
          magnitudes[lane] = magnitude;
        }
      }
      lane_addend gathered;
      lane_affine *q = &gathered.scaled;
      lanes_gather(&gathered, places);
      const lane_word one_for_identity = lane_word_is_zero(magnitudes) & 1;
      q->y_plus_x.limb[0] |= one_for_identity;
      q->y_minus_x.limb[0] |= one_for_identity;
      for (int i = 0; i < 3; i++) lane_field_import((lane_field *)q + i);
      *q = (lane_affine){lane_field_settle(q->y_plus_x), lane_field_settle(q->y_minus_x), lane_field_carry(q->t2d)};
      lane_affine_negate_where(q, negative);
      lane_point_add_scaled(&total, q, NULL, true);
    }
  }
  wipe(digits, sizeof digits);
  wipe(found, sizeof found);
  add_shares(sums, count, &total, share, share);
  return true;
}

#endif
