/* The path of four lanes on AVX2. Work that would leave most lanes idle goes to the plain path. */
#include "paths.h"

#ifdef __x86_64__
#define LEAST_FOR_LANES 2
#define LEAST_FOR_PLANES 24
#define LEAST_FOR_BUCKETS 64
#define WIDEST_DIGIT 13
#define AFFINE_BUCKETS true
#define PREFETCH_AHEAD 2

#include "lane_form_avx2.h"

#include "lane_buckets.h"
#include "lane_path.h"
#include "lane_products.h"
#include "products_avx2.h"
#include "teeth_lanes.h"

static bool combine_set(point *sums, size_t count, const product *products, size_t terms) {
  bool idle = count_without_combs(products, count * terms) < 2;
  return (idle ? PLAIN_PATH.combine : lanes_combine)(sums, count, products, terms);
}

static bool combine(point *sums, size_t count, const product *products, size_t terms) {
  return combine_in_sets(combine_set, sums, count, products, terms);
}

static bool sum(point *out, const product *products, size_t count) {
  return count < LEAST_FOR_PLANES ? combine_set(out, 1, products, count) : sum_by_planes(out, products, count);
}

static bool sum_vartime(point *out, const product *products, size_t count) {
  return (count < LEAST_FOR_BUCKETS ? sum : lanes_sum_by_buckets)(out, products, count);
}

const point_path AVX2_PATH = {decode, encode, from_uniform, combine, combine, sum, sum_vartime,
                              lanes_multiply_by_teeth};
#endif
