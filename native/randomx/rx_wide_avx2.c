/* The rounds of a dataset item around the programs that rx_wide_avx2_jit.c compiles. */
#include "rx_wide_paths.h"
#ifdef RX_X86_64

#include <immintrin.h>

#define WITH_AVX2 __attribute__((target("avx2")))
#define INLINED WITH_AVX2 static inline __attribute__((always_inline))

/* A run takes turns among this many groups, so that a program is decoded once for all of them. */
enum { RUN_GROUPS = 32 };

/* The lines of this many groups are asked for together: only page walks that start together overlap. */
enum { GROUPS_IN_FLIGHT = 4 };

/* Four items, or in a run five, and the line of the cache that each takes in after its next program. */
typedef struct {
  rx_avx2_registers registers;
  const uint64_t *lines[5];
} group;

INLINED void choose_line(group *g, int item, uint64_t line_number, const uint8_t *cache) {
  g->lines[item] = (const uint64_t *)(cache + line_number * RX_ITEM_BYTES % RX_CACHE_BYTES);
}

INLINED void seed(group *g, const uint64_t *numbers, int width, const uint8_t *cache) {
  uint64_t first[5];
  for (int item = 0; item < width; item++) {
    choose_line(g, item, numbers[item], cache);
    first[item] = (numbers[item] + 1) * RX_SEED_MULTIPLIER;
  }
  __m256i firsts = _mm256_setr_epi64x((long long)first[0], (long long)first[1], (long long)first[2], (long long)first[3]);
  for (int i = 0; i < 8; i++) {
    uint64_t mask = i ? RX_SEED_MASKS[i - 1] : 0;
    *(__m256i *)g->registers.vectors[i] = firsts ^ _mm256_set1_epi64x((long long)mask);
    if (width == 5) g->registers.fifth[i] = first[4] ^ mask;
  }
}

INLINED __m256i load_pairs(const uint64_t *low, const uint64_t *high) {
  return _mm256_loadu2_m128i((const __m128i *)high, (const __m128i *)low);
}

INLINED void mix_lines(group *g, int width) {
  __m256i *vectors = (__m256i *)g->registers.vectors;
  const uint64_t *lines[5];
  for (int item = 0; item < width; item++) lines[item] = g->lines[item];
  for (int i = 0; i < 8; i += 2) {
    __m256i even = load_pairs(lines[0] + i, lines[2] + i), odd = load_pairs(lines[1] + i, lines[3] + i);
    vectors[i] ^= _mm256_unpacklo_epi64(even, odd);
    vectors[i + 1] ^= _mm256_unpackhi_epi64(even, odd);
  }
  for (int i = 0; width == 5 && i < 8; i++) g->registers.fifth[i] ^= lines[4][i];
}

INLINED void store_items(uint64_t (*items)[8], const group *g, int width) {
  const __m256i *vectors = (const __m256i *)g->registers.vectors;
  for (int i = 0; i < 8; i += 2) {
    __m256i even = _mm256_unpacklo_epi64(vectors[i], vectors[i + 1]);
    __m256i odd = _mm256_unpackhi_epi64(vectors[i], vectors[i + 1]);
    _mm256_storeu2_m128i((__m128i *)(items[2] + i), (__m128i *)(items[0] + i), even);
    _mm256_storeu2_m128i((__m128i *)(items[3] + i), (__m128i *)(items[1] + i), odd);
  }
  if (width == 5) memcpy(items[4], g->registers.fifth, RX_ITEM_BYTES);
}

/* No line is read until every group has run the program, which takes about as long as the lines do to arrive. */
INLINED void run_round(group *first, const group *end, int width, const rx_wide_program *program, const uint8_t *cache) {
  for (group *g = first; g < end; g++) {
    for (int item = 0; item < width; item++) __builtin_prefetch(g->lines[item], 0, 0);
  }
  for (group *g = first; g < end; g++) program->run(&g->registers, program->constants);
  for (group *g = first; g < end; g++) {
    mix_lines(g, width);
    for (int item = 0; item < 4; item++) choose_line(g, item, g->registers.vectors[program->address_register][item], cache);
    if (width == 5) choose_line(g, 4, g->registers.fifth[program->address_register], cache);
  }
}

INLINED void make_groups(void *items, const uint64_t *numbers, group *groups, size_t count, int width,
                         const rx_wide_program *programs, const uint8_t *cache) {
  for (size_t i = 0; i < count; i++) seed(groups + i, numbers + i * width, width, cache);
  for (int round = 0; round < RX_SUPERSCALAR_PROGRAMS; round++) {
    for (size_t i = 0; i < count; i += GROUPS_IN_FLIGHT) {
      size_t end = i + GROUPS_IN_FLIGHT < count ? i + GROUPS_IN_FLIGHT : count;
      run_round(groups + i, groups + end, width, programs + round, cache);
    }
  }
  for (size_t i = 0; i < count; i++) store_items((uint64_t(*)[8])items + i * width, groups + i, width);
  _mm256_zeroupper(); /* the caller may be SSE code */
}

WITH_AVX2 void rx_avx2_make_items(void *items, const uint64_t *numbers, uint64_t count, const rx_wide_hash *hash) {
  group groups[RX_WIDE_MAX_ITEMS / 4];
  make_groups(items, numbers, groups, (count + 3) / 4, 4, hash->programs, hash->cache);
}

/* The last batch ends with the run, and so makes up to four items again. */
WITH_AVX2 void rx_avx2_make_run(uint8_t *items, uint64_t first, uint64_t count, const rx_wide_hash *hash) {
  for (uint64_t done = 0; done < count;) {
    group groups[RUN_GROUPS];
    uint64_t numbers[5 * RUN_GROUPS], left = count - done;
    if (left < 5) done = count - (left = 5);
    size_t batch = left / 5 < RUN_GROUPS ? left / 5 : RUN_GROUPS;
    for (size_t i = 0; i < 5 * batch; i++) numbers[i] = first + done + i;
    make_groups(items + done * RX_ITEM_BYTES, numbers, groups, batch, 5, hash->run_programs, hash->cache);
    done += 5 * batch;
  }
}

#endif
