/* The AVX-512 intrinsics of native/randomx in plain C, after Intel's manual. Code that follows is built for AVX2. */
#include <immintrin.h>
#include <stdint.h>
#include <string.h>

#define target(features) target("avx2")

typedef uint64_t eight_words __attribute__((vector_size(64)));

/* The vector whose word `i` is `word`, which may use the words of `a` and `b`. */
#define EACH_WORD(left, right, word) ({ \
  eight_words operands_[2] = {(eight_words)(left), (eight_words)(right)}, a = operands_[0], b = operands_[1], result_; \
  (void)a, (void)b; \
  for (int i = 0; i < 8; i++) result_[i] = (word); \
  (__m512i)result_; \
})

static __m512i emulated_load(const void *address) {
  __m512i vector;
  memcpy(&vector, address, sizeof vector);
  return vector;
}

static void emulated_store(void *address, __m512i vector) { memcpy(address, &vector, sizeof vector); }

static __m512i emulated_shuffle(__m512i x, __m512i y, int order) {
  return EACH_WORD(x, y, (i < 4 ? a : b)[2 * (order >> i / 2 * 2 & 3) + i % 2]);
}

static __m512i emulated_align(__m512i high, __m512i low, int bytes) {
  if (bytes != 8) __builtin_trap();
  return EACH_WORD(high, low, i % 2 ? a[i - 1] : b[i + 1]);
}

/* Without optimisation, the compiler's header has these as macros. */
#undef _mm512_alignr_epi8
#undef _mm512_ror_epi64
#undef _mm512_shuffle_i64x2
#undef _mm512_slli_epi64

#define _mm512_add_epi64(x, y) (__m512i)((eight_words)(x) + (eight_words)(y))
#define _mm512_alignr_epi8 emulated_align
#define _mm512_and_si512(x, y) ((x) & (y))
#define _mm512_load_si512(address) (*(const __m512i *)(address))
#define _mm512_loadu_si512 emulated_load
#define _mm512_mul_epu32(x, y) EACH_WORD(x, y, (a[i] & UINT32_MAX) * (b[i] & UINT32_MAX))
#define _mm512_mullo_epi64(x, y) (__m512i)((eight_words)(x) * (eight_words)(y))
#define _mm512_ror_epi64(x, bits) (__m512i)((eight_words)(x) >> (bits) | (eight_words)(x) << (64 - (bits)))
#define _mm512_set1_epi64(word) ((__m512i){0} + (word))
#define _mm512_shuffle_i64x2 emulated_shuffle
#define _mm512_slli_epi64(x, bits) (__m512i)((eight_words)(x) << (bits))
#define _mm512_storeu_si512 emulated_store
#define _mm512_unpackhi_epi64(x, y) EACH_WORD(x, y, (i % 2 ? b : a)[i | 1])
#define _mm512_unpacklo_epi64(x, y) EACH_WORD(x, y, (i % 2 ? b : a)[i & 6])
#define _mm512_xor_si512(x, y) ((x) ^ (y))
