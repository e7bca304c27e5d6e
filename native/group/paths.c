#include "paths.h"

#include "ristretto.h"

static void decode(point *out, uint8_t *valid, const uint8_t *encodings, size_t count) {
  for (size_t i = 0; i < count; i++) valid[i] = (uint8_t)ristretto_decode(&out[i], encodings + 32 * i);
}

static void encode(uint8_t *encodings, const point *points, size_t count) {
  for (size_t i = 0; i < count; i++) ristretto_encode(encodings + 32 * i, &points[i]);
}

static void from_uniform(point *out, const uint8_t *uniform, size_t count) {
  for (size_t i = 0; i < count; i++) ristretto_from_uniform(&out[i], uniform + 64 * i);
}

static bool combine(point *sums, size_t count, const product *products, size_t terms) {
  bool done = true;
  for (size_t i = 0; done && i < count; i++) done = sum_products(&sums[i], products + i * terms, terms);
  return done;
}

static bool combine_vartime(point *sums, size_t count, const product *products, size_t terms) {
  bool done = true;
  for (size_t i = 0; done && i < count; i++) done = sum_products_vartime(&sums[i], products + i * terms, terms);
  return done;
}

const point_path PLAIN_PATH = {decode, encode, from_uniform, combine, combine_vartime,
                               sum_products, sum_products_vartime, multiply_by_teeth};

size_t list_paths(named_path out[MAX_PATHS]) {
  size_t count = 0;
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512ifma")) {
    out[count++] = (named_path){"avx512", &IFMA_PATH};
  }
  if (__builtin_cpu_supports("avx2")) out[count++] = (named_path){"avx2", &AVX2_PATH};
#endif
  out[count++] = (named_path){"plain", &PLAIN_PATH};
#ifdef __x86_64__
  out[count++] = (named_path){"avx512-emulated", &EMULATED_IFMA_PATH};
#endif
  return count;
}
