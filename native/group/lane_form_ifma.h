/*
 * Eight lanes of field.h's limbs, on AVX-512 IFMA; lanes.h says what a form is. Only three primitives name an
 * instruction, and with EMULATE_IFMA they are plain C.
 *
 * The multiplier reads only 52 bits of a limb, which leaves no room for sums: to settle is to carry. A tight element has
 * limbs below 2^51 + 2^18.
 */
#ifndef COINCYNC_GROUP_LANE_FORM_IFMA_H
#define COINCYNC_GROUP_LANE_FORM_IFMA_H

#define LANES 8
#define LIMBS_AS_STORED true
#define SETTLED_IS_TIGHT true

#ifdef EMULATE_IFMA
/* Small code, which compiles quickly. */
#define LANE_CODE
#define UNROLLED _Pragma("GCC unroll 1")
#define KERNEL LANE_FUNCTION
#else
#include <immintrin.h>
#define LANE_CODE __attribute__((target("avx512f,avx512ifma")))
#define KERNEL LANE_INLINE
#endif

#include "lanes.h"

/*
 * add_low and add_high add to `sum` the low or the high 52 bits of the product of the low 52 bits of a and b.
 * lane_word_pick takes each lane from a (0 to 7) or from b (8 to 15), by a public index.
 */
#ifdef EMULATE_IFMA
static __attribute__((noinline, unused)) lane_word add_half(lane_word sum, lane_word a, lane_word b, unsigned shift) {
  const uint64_t low52 = (UINT64_C(1) << 52) - 1;
  for (int i = 0; i < LANES; i++) sum[i] += (uint64_t)((uint128)(a[i] & low52) * (b[i] & low52) >> shift) & low52;
  return sum;
}

LANE_INLINE lane_word add_low(lane_word sum, lane_word a, lane_word b) { return add_half(sum, a, b, 0); }
LANE_INLINE lane_word add_high(lane_word sum, lane_word a, lane_word b) { return add_half(sum, a, b, 52); }

LANE_INLINE lane_word lane_word_pick(lane_word a, lane_word b, lane_word index) {
  for (int i = 0; i < LANES; i++) index[i] = index[i] < LANES ? a[index[i]] : b[index[i] - LANES];
  return index;
}
#else
LANE_INLINE lane_word add_low(lane_word sum, lane_word a, lane_word b) {
  return (lane_word)_mm512_madd52lo_epu64((__m512i)sum, (__m512i)a, (__m512i)b);
}

LANE_INLINE lane_word add_high(lane_word sum, lane_word a, lane_word b) {
  return (lane_word)_mm512_madd52hi_epu64((__m512i)sum, (__m512i)a, (__m512i)b);
}

LANE_INLINE lane_word lane_word_pick(lane_word a, lane_word b, lane_word index) {
  return (lane_word)_mm512_permutex2var_epi64((__m512i)a, (__m512i)index, (__m512i)b);
}
#endif

#define lane_limb_of(word) (word)
#define stored_limb_of(word) (word)

/* From any limbs to tight ones: a carry is below 2^13, so 19 times it is below 2^18. */
KERNEL lane_field lane_field_carry(lane_field a) {
  lane_field tight;
  tight.limb[0] = add_low(a.limb[0] & LIMB_MASK, a.limb[4] >> 51, lane_word_of(19));
  UNROLLED for (int i = 1; i < 5; i++) tight.limb[i] = (a.limb[i] & LIMB_MASK) + (a.limb[i - 1] >> 51);
  return tight;
}

LANE_INLINE lane_field lane_field_settle(lane_field a) { return lane_field_carry(a); }

/* Columns are below 15 * 2^52, so a folded one is below 2^61. */
LANE_INLINE lane_field lane_field_from_columns(const lane_word column[10]) {
  lane_field a;
  UNROLLED for (int i = 0; i < 5; i++) a.limb[i] = column[i] + 19 * column[i + 5];
  return lane_field_carry(a);
}

/* The high half of a product weighs 2^52, so it counts twice in the next column. */
KERNEL lane_field product_of(lane_field a, lane_field b) {
  lane_word column[10];
  UNROLLED for (int k = 0; k < 10; k++) {
    lane_word sum = {0};
    UNROLLED for (int i = 0; i < 5; i++) {
      if (k - i >= 1 && k - i <= 5) sum = add_high(sum, a.limb[i], b.limb[k - i - 1]);
    }
    sum += sum;
    UNROLLED for (int i = 0; i < 5; i++) {
      if (k - i >= 0 && k - i <= 4) sum = add_low(sum, a.limb[i], b.limb[k - i]);
    }
    column[k] = sum;
  }
  return lane_field_from_columns(column);
}

/* The same columns, with each product of two different limbs made once and doubled. */
KERNEL lane_field square_of(lane_field a) {
  lane_word column[10];
  UNROLLED for (int k = 0; k < 10; k++) {
    lane_word once = {0}, twice = {0}, four_times = {0};
    if (k % 2 == 0) once = add_low(once, a.limb[k / 2], a.limb[k / 2]);
    else twice = add_high(twice, a.limb[k / 2], a.limb[k / 2]);
    UNROLLED for (int i = 0; i < 5; i++) {
      if (k - i > i && k - i <= 4) twice = add_low(twice, a.limb[i], a.limb[k - i]);
      if (k - i - 1 > i && k - i <= 5) four_times = add_high(four_times, a.limb[i], a.limb[k - i - 1]);
    }
    column[k] = once + (twice << 1) + (four_times << 2);
  }
  return lane_field_from_columns(column);
}

LANE_INLINE void lane_field_mul(lane_field *out, const lane_field *a, const lane_field *b) { *out = product_of(*a, *b); }

LANE_INLINE void lane_field_square(lane_field *out, const lane_field *a) { *out = square_of(*a); }

LANE_INLINE lane_field lane_field_square_often(lane_field a, int times) {
  while (times--) a = square_of(a);
  return a;
}

/* A slot's 20 words move as three overlapping blocks of 8. */
static const size_t BLOCK_START[3] = {0, 8, 12};

/* Each pass exchanges one bit of the row's number with that bit of the lane's. */
LANE_INLINE void transpose(lane_word row[LANES]) {
  const lane_word lane = {0, 1, 2, 3, 4, 5, 6, 7};
  UNROLLED for (unsigned pass = 0; pass < 3; pass++) {
    const uint64_t bit = 1u << pass;
    const lane_word index = (lane & ~bit) + (lane >> pass & 1) * LANES;
    UNROLLED for (unsigned i = 0; i < LANES; i++) {
      if (i & bit) continue;
      lane_word low = row[i], high = row[i + bit];
      row[i] = lane_word_pick(low, high, index);
      row[i + bit] = lane_word_pick(low, high, index + bit);
    }
  }
}

LANE_FUNCTION void lanes_gather(void *out, const void *const from[LANES]) {
  UNROLLED for (int block = 0; block < 3; block++) {
    lane_word row[LANES];
    UNROLLED for (int i = 0; i < LANES; i++) memcpy(&row[i], (const uint64_t *)from[i] + BLOCK_START[block], 64);
    transpose(row);
    UNROLLED for (int i = 0; i < LANES; i++) memcpy((lane_word *)out + BLOCK_START[block] + i, &row[i], 64);
  }
}

LANE_FUNCTION void lanes_scatter(void *const to[LANES], const void *p) {
  UNROLLED for (int block = 0; block < 3; block++) {
    lane_word row[LANES];
    UNROLLED for (int i = 0; i < LANES; i++) memcpy(&row[i], (const lane_word *)p + BLOCK_START[block] + i, 64);
    transpose(row);
    UNROLLED for (int i = 0; i < LANES; i++) memcpy((uint64_t *)to[i] + BLOCK_START[block], &row[i], 64);
  }
}

#endif
