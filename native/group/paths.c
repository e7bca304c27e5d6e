#include "paths.h"

#include "lane_path.h"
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
                               sum_products, sum_products_vartime};

const point_path *lane_path(void) {
#ifdef LANE_CODE
  /* Lanes move in step and cannot skip a zero digit, so one `combine` serves for secret and for public scalars. */
  static const point_path path = {lanes_decode,  lanes_encode, lanes_from_uniform, lanes_combine,
                                  lanes_combine, lanes_sum,    lanes_sum_vartime};
#ifndef EMULATE_LANES
  if (!__builtin_cpu_supports("avx512f") || !__builtin_cpu_supports("avx512ifma")) return NULL;
#endif
  return &path;
#else
  return NULL;
#endif
}
