/* The path of four lanes on AVX2. Work that would leave most lanes idle goes to the plain path. */
#include "paths.h"

#ifdef __x86_64__
#define LEAST_FOR_LANES 2
#define LEAST_FOR_PLANES 24
/* Buckets cost less than tables from this many points without tables on, or from this many in all. */
#define LEAST_FOR_BUCKETS 320
#define LEAST_TABLED_FOR_BUCKETS 2048
#define WIDEST_DIGIT 13
#define AFFINE_BUCKETS true
#define PREFETCH_AHEAD 2

#include "lane_form_avx2.h"

#include "lane_buckets.h"
#include "lane_combs.h"
#include "lane_path.h"
#include "lane_products.h"
#include "lane_vartime.h"
#include "products_avx2.h"
#include "teeth_lanes.h"

static bool combine_set(point *sums, size_t count, const product *products, size_t terms) {
  size_t without = count_without_combs(products, count * terms);
  if (without == 0) return lanes_combine_combs(sums, count, products, terms);
  return (count * terms == 1 ? PLAIN_PATH.combine : lanes_combine)(sums, count, products, terms);
}

static bool combine_set_vartime(point *sums, size_t count, const product *products, size_t terms) {
  if (count_without_combs(products, count * terms) == 0) return lanes_combine_combs(sums, count, products, terms);
  bool idle = count == 1 && terms < 3;
  return (idle ? PLAIN_PATH.combine_vartime : lanes_combine_vartime)(sums, count, products, terms);
}

static bool combine_vartime(point *sums, size_t count, const product *products, size_t terms) {
  return combine_in_sets(combine_set_vartime, sums, count, products, terms);
}

static bool combine(point *sums, size_t count, const product *products, size_t terms) {
  return combine_in_sets(combine_set, sums, count, products, terms);
}

static bool sum(point *out, const product *products, size_t count) {
  return count < LEAST_FOR_PLANES ? combine_set(out, 1, products, count) : sum_by_planes(out, products, count);
}

static bool sum_vartime(point *out, const product *products, size_t count) {
  bool few = count < LEAST_TABLED_FOR_BUCKETS && count_without_tables(products, count) < LEAST_FOR_BUCKETS;
  return few ? combine_set_vartime(out, 1, products, count) : lanes_sum_by_buckets(out, products, count);
}

const point_path AVX2_PATH = {decode, encode, from_uniform, combine, combine_vartime, sum, sum_vartime,
                              lanes_multiply_by_teeth};
#endif
