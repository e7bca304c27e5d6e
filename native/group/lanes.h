/*
 * Eight words side by side, on AVX-512 IFMA. Only the three primitives at the end name an instruction. With
 * EMULATE_LANES they are plain C, which is slow, but lets valgrind follow the lane code: it knows no AVX-512.
 */
#ifndef COINCYNC_GROUP_LANES_H
#define COINCYNC_GROUP_LANES_H

#include "words.h"

#define LANES 8

#if defined(EMULATE_LANES)
#define LANE_CODE
#elif defined(__x86_64__)
#include <immintrin.h>
#define LANE_CODE __attribute__((target("avx512f,avx512ifma")))
#endif

#ifdef LANE_CODE
#define LANE_INLINE ALWAYS_INLINE LANE_CODE
#define UNROLLED _Pragma("GCC unroll 24")

typedef uint64_t word8 __attribute__((vector_size(64), aligned(64)));

LANE_INLINE word8 word8_of(uint64_t word) { return (word8){word, word, word, word, word, word, word, word}; }

/* A mask has all ones or all zeros in each lane. */
LANE_INLINE word8 word8_is_zero(word8 a) { return ((a | -a) >> 63) - 1; }

LANE_INLINE word8 word8_select(word8 mask, word8 when_set, word8 when_clear) {
  return (mask & when_set) | (~mask & when_clear);
}

/*
 * add_low and add_high add to `sum` the low or the high 52 bits of the product of the low 52 bits of a and b.
 * word8_pick takes each lane from a (0 to 7) or from b (8 to 15), by a public index.
 */
#ifdef EMULATE_LANES
static __attribute__((noinline, unused)) word8 add_half(word8 sum, word8 a, word8 b, unsigned shift) {
  const uint64_t low52 = (UINT64_C(1) << 52) - 1;
  for (int i = 0; i < LANES; i++) sum[i] += (uint64_t)((uint128)(a[i] & low52) * (b[i] & low52) >> shift) & low52;
  return sum;
}

LANE_INLINE word8 add_low(word8 sum, word8 a, word8 b) { return add_half(sum, a, b, 0); }
LANE_INLINE word8 add_high(word8 sum, word8 a, word8 b) { return add_half(sum, a, b, 52); }

LANE_INLINE word8 word8_pick(word8 a, word8 b, word8 index) {
  for (int i = 0; i < LANES; i++) index[i] = index[i] < LANES ? a[index[i]] : b[index[i] - LANES];
  return index;
}
#else
LANE_INLINE word8 add_low(word8 sum, word8 a, word8 b) {
  return (word8)_mm512_madd52lo_epu64((__m512i)sum, (__m512i)a, (__m512i)b);
}

LANE_INLINE word8 add_high(word8 sum, word8 a, word8 b) {
  return (word8)_mm512_madd52hi_epu64((__m512i)sum, (__m512i)a, (__m512i)b);
}

LANE_INLINE word8 word8_pick(word8 a, word8 b, word8 index) {
  return (word8)_mm512_permutex2var_epi64((__m512i)a, (__m512i)index, (__m512i)b);
}
#endif

#endif
#endif
