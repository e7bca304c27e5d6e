/*
 * Pippenger's method in lanes, for public scalars only. Each lane takes one digit place and has its own buckets, so
 * that a point is added at eight places at once and no two lanes meet in one bucket.
 */
#include <stdlib.h>

#include "lane_path.h"

#ifdef LANE_CODE
/* From this many points on, buckets cost less than windows. */
#define LEAST_FOR_BUCKETS 128
#define WIDEST_DIGIT 11

/* Enough places for a scalar and its last carry, in whole sets of lanes. */
static unsigned place_count(unsigned width) { return (SCALAR_BITS + 1 + width * LANES) / (width * LANES) * LANES; }

/* Each place costs one addition for each point, and two for each of the 2^(width-1) buckets. */
static unsigned best_width(size_t count) {
  unsigned best = 4;
  for (unsigned width = best + 1; width <= WIDEST_DIGIT; width++) {
    if (place_count(width) * (count + (1u << width)) < place_count(best) * (count + (1u << best))) best = width;
  }
  return best;
}

/* buckets[b * LANES + lane] collects the points whose digit is b or -b. Bucket 0 is never read. */
static LANE_CODE void add_to_buckets(point *buckets, const addend *q, const int16_t digits[LANES]) {
  point *chosen[LANES];
  word8 negative;
  UNROLLED for (int lane = 0; lane < LANES; lane++) {
    chosen[lane] = &buckets[abs(digits[lane]) * LANES + lane];
    negative[lane] = -(uint64_t)(digits[lane] < 0);
  }
  addend8 spread = {field8_of(q->scaled.y_plus_x), field8_of(q->scaled.y_minus_x), field8_of(q->scaled.t2d),
                    field8_of(q->z)};
  addend8_negate_where(&spread, negative);
  point8 sums;
  point8_gather(&sums, (const point *const *)chosen);
  point8_add_addend(&sums, &sums, &spread);
  point8_scatter(chosen, &sums);
}

/* Each lane's sum of b * bucket b, as a sum of running totals from the top. */
static LANE_CODE void weigh_buckets(point sums[LANES], const point *buckets, size_t last) {
  point8 running = point8_identity(), total = running, bucket;
  for (size_t b = last; b > 0; b--) {
    point8_load(&bucket, buckets + b * LANES, LANES);
    point8_add(&running, &running, &bucket);
    point8_add(&total, &total, &running);
  }
  point8_store(sums, LANES, &total);
}

LANE_CODE bool lanes_sum_vartime(point *sum, const product *products, size_t count) {
  if (count < LEAST_FOR_BUCKETS) return lanes_sum(sum, products, count);
  unsigned width = best_width(count), places = place_count(width);
  size_t last_bucket = (size_t)1 << (width - 1), bucket_count = (last_bucket + 1) * LANES;
  addend *addends = malloc(count * sizeof(addend));
  int16_t *digits = malloc(count * places * sizeof(int16_t));
  point *buckets = malloc(bucket_count * sizeof(point));
  bool allocated = addends && digits && buckets;
  if (allocated) {
    for (size_t p = 0; p < count; p++) {
      point_to_addend(&addends[p], products[p].base);
      affine_addend *loose = &addends[p].scaled;
      *loose = (affine_addend){field_carry(loose->y_plus_x), field_carry(loose->y_minus_x), loose->t2d};
      scalar_signed_digits(digits + p * places, &products[p].factor, width, places);
    }
    *sum = POINT_IDENTITY;
    for (unsigned end = places; end > 0; end -= LANES) {
      for (size_t b = 0; b < bucket_count; b++) buckets[b] = POINT_IDENTITY;
      for (size_t p = 0; p < count; p++) add_to_buckets(buckets, &addends[p], digits + p * places + end - LANES);
      point at_place[LANES];
      weigh_buckets(at_place, buckets, last_bucket);
      for (int lane = LANES; lane-- > 0;) {
        point_double(sum, width);
        point_add(sum, sum, &at_place[lane]);
      }
    }
  }
  free(addends);
  free(digits);
  free(buckets);
  return allocated;
}
#endif
