/* The rounds of a dataset item around the programs that rx_wide_avx512_jit.c compiles. */
#include "rx_wide_paths.h"
#ifdef RX_X86_64

#include <immintrin.h>

#define WITH_AVX512 __attribute__((target("avx512f,avx512dq")))

enum { MAX_GROUPS = RX_WIDE_MAX_ITEMS / RX_WIDE_ITEMS };

/* Between eight items and eight registers: word j of vector i changes places with word i of vector j. */
WITH_AVX512 static inline void transpose(__m512i v[8]) {
  __m512i pairs[8], quads[8];
  for (int i = 0; i < 4; i++) {
    pairs[i] = _mm512_unpacklo_epi64(v[2 * i], v[2 * i + 1]);
    pairs[i + 4] = _mm512_unpackhi_epi64(v[2 * i], v[2 * i + 1]);
  }
  for (int i = 0; i < 4; i++) {
    quads[i] = _mm512_shuffle_i64x2(pairs[2 * i], pairs[2 * i + 1], 0x88);
    quads[i + 4] = _mm512_shuffle_i64x2(pairs[2 * i], pairs[2 * i + 1], 0xdd);
  }
  for (int i = 0; i < 4; i++) {
    v[i] = _mm512_shuffle_i64x2(quads[2 * i], quads[2 * i + 1], 0x88);
    v[i + 4] = _mm512_shuffle_i64x2(quads[2 * i], quads[2 * i + 1], 0xdd);
  }
}

WITH_AVX512 static inline void request_lines(uint64_t offsets[8], __m512i line_numbers, const uint8_t *cache) {
  __m512i mask = _mm512_set1_epi64(RX_CACHE_BYTES - RX_ITEM_BYTES);
  _mm512_storeu_si512(offsets, _mm512_and_si512(_mm512_slli_epi64(line_numbers, 6), mask));
  for (int i = 0; i < 8; i++) __builtin_prefetch(cache + offsets[i]);
}

WITH_AVX512 static inline void mix_lines(__m512i registers[8], const uint64_t offsets[8], const uint8_t *cache) {
  __m512i lines[8];
  for (int i = 0; i < 8; i++) lines[i] = _mm512_load_si512(cache + offsets[i]);
  transpose(lines);
  for (int i = 0; i < 8; i++) registers[i] = _mm512_xor_si512(registers[i], lines[i]);
}

WITH_AVX512 static inline void seed(__m512i registers[8], __m512i numbers) {
  __m512i successors = _mm512_add_epi64(numbers, _mm512_set1_epi64(1));
  registers[0] = _mm512_mullo_epi64(successors, _mm512_set1_epi64((long long)RX_SEED_MULTIPLIER));
  for (int i = 1; i < 8; i++) {
    registers[i] = _mm512_xor_si512(registers[0], _mm512_set1_epi64((long long)RX_SEED_MASKS[i - 1]));
  }
}

/* The lines of a round are asked for side by side, because only page walks that start together overlap. */
WITH_AVX512 void rx_avx512_make_items(void *items, const uint64_t *numbers, uint64_t count, const rx_wide_hash *hash) {
  size_t groups = (count + RX_WIDE_ITEMS - 1) / RX_WIDE_ITEMS;
  __m512i registers[MAX_GROUPS][8], line_numbers[MAX_GROUPS];
  uint64_t offsets[MAX_GROUPS][8];
  for (size_t g = 0; g < groups; g++) seed(registers[g], line_numbers[g] = _mm512_loadu_si512(numbers + 8 * g));
  for (int round = 0; round < RX_SUPERSCALAR_PROGRAMS; round++) {
    const rx_wide_program *program = hash->programs + round;
    for (size_t g = 0; g < groups; g++) request_lines(offsets[g], line_numbers[g], hash->cache);
    for (size_t g = 0; g < groups; g++) {
      program->run(registers[g], program->constants);
      mix_lines(registers[g], offsets[g], hash->cache);
      line_numbers[g] = registers[g][program->address_register];
    }
  }
  for (size_t g = 0; g < groups; g++) {
    transpose(registers[g]);
    memcpy((uint8_t *)items + g * sizeof registers[g], registers[g], sizeof registers[g]);
  }
  _mm256_zeroupper(); /* the caller may be SSE code */
}

void rx_avx512_make_run(uint8_t *items, uint64_t first, uint64_t count, const rx_wide_hash *hash) {
  for (uint64_t done = 0; done < count; done += RX_WIDE_MAX_ITEMS) {
    uint64_t numbers[RX_WIDE_MAX_ITEMS];
    for (uint64_t i = 0; i < RX_WIDE_MAX_ITEMS; i++) numbers[i] = first + done + i;
    rx_avx512_make_items(items + done * RX_ITEM_BYTES, numbers, RX_WIDE_MAX_ITEMS, hash);
  }
}

#endif
