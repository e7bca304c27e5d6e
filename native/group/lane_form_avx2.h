/*
 * Four lanes in radix 2^25.5, on AVX2; lanes.h says what a form is. A word holds two limbs: the low 26 bits of field.h's
 * limb in its low half, and the other 25 in its high half. The spare bits let sums go uncarried, and one 64-bit addition
 * serves both halves.
 *
 * A tight element has even limbs below 2^26 + 2^15 and odd ones below 2^25 + 2^14. For factors of sizes m and n:
 *   - the multiplier reads 32 bits, and the first factor is multiplied by 19, so m < 2^6 / 19.01 = 3.36;
 *   - the largest column is below (1 + 4 * 19 + 5 * 38 / 4) * 1.001 * m n 2^52, so m n < 32.8.
 */
#ifndef COINCYNC_GROUP_LANE_FORM_AVX2_H
#define COINCYNC_GROUP_LANE_FORM_AVX2_H

#include <immintrin.h>

#define LANES 4
#define LIMBS_AS_STORED false
#define SETTLED_IS_TIGHT false
#define LANE_CODE __attribute__((target("avx2")))

#include "lanes.h"

#define EVEN_MASK ((UINT64_C(1) << 26) - 1)
#define ODD_MASK ((UINT64_C(1) << 25) - 1)

/* For one word or a vector of them, below 2^58. */
#define lane_limb_of(word) (((word) & EVEN_MASK) | (word) >> 26 << 32)
#define stored_limb_of(word) (((word) & UINT32_MAX) + ((word) >> 32 << 26))

/* The product of the low halves. */
LANE_INLINE lane_word low_product(lane_word a, lane_word b) { return (lane_word)_mm256_mul_epu32((__m256i)a, (__m256i)b); }

/* A carry is below 2^7, so 19 times it is below 2^12. */
LANE_INLINE lane_field lane_field_carry(lane_field a) {
  lane_field tight;
  UNROLLED for (int i = 0; i < 5; i++) {
    lane_word from_below = i > 0 ? a.limb[i - 1] >> 57 : low_product(a.limb[4] >> 57, lane_word_of(19));
    tight.limb[i] = (a.limb[i] & (ODD_MASK << 32 | EVEN_MASK)) + (a.limb[i] << 6 & UINT64_C(63) << 32) + from_below;
  }
  return tight;
}

LANE_INLINE lane_field lane_field_settle(lane_field a) { return a; }

/* An even limb keeps its neighbour above it, where the multiplier does not look. */
LANE_INLINE void unpack(lane_word limb[10], const lane_field *a) {
  UNROLLED for (int i = 0; i < 5; i++) {
    limb[2 * i] = a->limb[i];
    limb[2 * i + 1] = a->limb[i] >> 32;
  }
}

LANE_INLINE void pack(lane_field *out, const lane_word limb[10]) {
  UNROLLED for (int i = 0; i < 5; i++) out->limb[i] = limb[2 * i] | limb[2 * i + 1] << 32;
}

LANE_INLINE void carry_column(lane_word column[10], int k) {
  lane_word carry = column[k] >> (k % 2 ? 25 : 26);
  column[k] &= k % 2 ? ODD_MASK : EVEN_MASK;
  if (k < 9) column[k + 1] += carry;
  else column[0] += 19 * carry;
}

/* Two chains side by side. The last carries, into limbs 1 and 5, are below 2^14. */
LANE_INLINE void carry_columns(lane_word column[10]) {
  UNROLLED for (int k = 0; k < 5; k++) {
    carry_column(column, k);
    carry_column(column, k + 4);
  }
  carry_column(column, 9);
  carry_column(column, 0);
}

/* The empty assembly fixes the order. A compiler would make all the products first, and spill them. */
LANE_INLINE void accumulate(lane_word *column, lane_word a, lane_word b) {
  lane_word sum = *column + low_product(a, b);
  __asm__ volatile("" : "+x"(sum));
  *column = sum;
}

/*
 * Ten columns stay in registers while the rows pass. A product of two odd limbs counts twice, so the odd rows go first,
 * and then the even columns are doubled. Row i of a square ends at the diagonal, and `b` is then twice `a`.
 */
LANE_INLINE void multiply_rows(lane_word column[10], const lane_word a[10], const lane_word b[10], bool square) {
  UNROLLED for (int k = 0; k < 10; k++) column[k] = (lane_word){0};
  UNROLLED for (int row = 0; row < 10; row++) {
    const int i = row < 5 ? 2 * row + 1 : 2 * row - 10;
    const lane_word wrapped = low_product(a[i], lane_word_of(19));
    UNROLLED for (int j = 0; j < 10; j++) {
      if (square && j > i) continue;
      accumulate(&column[(i + j) % 10], i + j < 10 ? a[i] : wrapped, square && j == i ? a[i] : b[j]);
    }
    if (row != 4) continue;
    UNROLLED for (int k = 0; k < 10; k += 2) column[k] += column[k];
  }
  carry_columns(column);
}

LANE_INLINE void square_limbs(lane_word out[10], const lane_word a[10]) {
  lane_word twice[10];
  UNROLLED for (int i = 0; i < 10; i++) twice[i] = a[i] + a[i];
  multiply_rows(out, a, twice, true);
}

/* Out of line, so that a point's formulas fit the processor's cache of decoded instructions. */
LANE_FUNCTION void lane_field_mul(lane_field *out, const lane_field *a, const lane_field *b) {
  lane_word left[10], right[10], result[10];
  unpack(left, a);
  unpack(right, b);
  multiply_rows(result, left, right, false);
  pack(out, result);
}

LANE_FUNCTION void lane_field_square(lane_field *out, const lane_field *a) {
  lane_word limb[10], result[10];
  unpack(limb, a);
  square_limbs(result, limb);
  pack(out, result);
}

/* `count` is at least 1. */
LANE_INLINE lane_field lane_field_square_often(lane_field a, int count) {
  lane_word limb[10], result[10];
  unpack(limb, &a);
  do {
    square_limbs(result, limb);
    UNROLLED for (int i = 0; i < 10; i++) limb[i] = result[i];
  } while (--count);
  pack(&a, limb);
  return a;
}

/* Words `at` and `at + 1` from each of four places. */
LANE_INLINE void gather_pair(lane_word out[2], const void *const from[LANES], size_t at) {
  __m256i half[2];
  UNROLLED for (int i = 0; i < 2; i++) {
    const __m128i *low = (const void *)((const uint64_t *)from[i] + at);
    const __m128i *high = (const void *)((const uint64_t *)from[i + 2] + at);
    half[i] = _mm256_inserti128_si256(_mm256_castsi128_si256(_mm_loadu_si128(low)), _mm_loadu_si128(high), 1);
  }
  out[0] = (lane_word)_mm256_unpacklo_epi64(half[0], half[1]);
  out[1] = (lane_word)_mm256_unpackhi_epi64(half[0], half[1]);
}

LANE_FUNCTION void lanes_gather(void *out, const void *const from[LANES]) {
  const void *const places[LANES] = {from[0], from[1], from[2], from[3]};
  UNROLLED for (size_t at = 0; at < 20; at += 2) gather_pair((lane_word *)out + at, places, at);
}

LANE_FUNCTION void lanes_scatter(void *const to[LANES], const void *in) {
  uint64_t *const places[LANES] = {to[0], to[1], to[2], to[3]};
  UNROLLED for (size_t at = 0; at < 20; at += 2) {
    const __m256i *pair = (const __m256i *)in + at;
    const __m256i half[2] = {_mm256_unpacklo_epi64(pair[0], pair[1]), _mm256_unpackhi_epi64(pair[0], pair[1])};
    UNROLLED for (int i = 0; i < 2; i++) {
      _mm_storeu_si128((void *)(places[i] + at), _mm256_castsi256_si128(half[i]));
      _mm_storeu_si128((void *)(places[i + 2] + at), _mm256_extracti128_si256(half[i], 1));
    }
  }
}

/* Four elements from anywhere in memory, still in field.h's layout. */
LANE_INLINE void gather_stored(lane_field *out, const void *const from[LANES]) {
  lane_word last[2];
  gather_pair(out->limb, from, 0);
  gather_pair(out->limb + 2, from, 2);
  gather_pair(last, from, 3);
  out->limb[4] = last[1];
}

#endif
