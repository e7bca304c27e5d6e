/* The path of eight lanes on AVX-512 IFMA. */
#include "paths.h"

#ifdef __x86_64__
#define LEAST_FOR_LANES 1
#define LEAST_FOR_BUCKETS 128
#define WIDEST_DIGIT 11
#define AFFINE_BUCKETS false
#define PREFETCH_AHEAD 0

#include "lane_form_ifma.h"

#include "lane_buckets.h"
#include "lane_combs.h"
#include "lane_path.h"
#include "lane_products.h"
#include "teeth_lanes.h"

static bool combine_set(point *sums, size_t count, const product *products, size_t terms) {
  bool all_combs = count_without_combs(products, count * terms) == 0;
  return (all_combs ? lanes_combine_combs : lanes_combine)(sums, count, products, terms);
}

/* Lanes move in step and cannot skip a zero digit, so this serves for secret and for public scalars. */
static bool combine(point *sums, size_t count, const product *products, size_t terms) {
  return combine_in_sets(combine_set, sums, count, products, terms);
}

/* Where every product has a comb, the plain code needs no doubling and is the faster. */
static bool sum(point *out, const product *products, size_t count) {
  if (count_without_combs(products, count) == 0) return PLAIN_PATH.sum(out, products, count);
  return lanes_combine(out, 1, products, count);
}

static bool sum_vartime(point *out, const product *products, size_t count) {
  return (count < LEAST_FOR_BUCKETS ? sum : lanes_sum_by_buckets)(out, products, count);
}

const point_path IFMA_PATH = {decode, encode, from_uniform, combine, combine, sum, sum_vartime,
                              lanes_multiply_by_teeth};
#endif
