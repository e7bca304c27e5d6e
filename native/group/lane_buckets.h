/*
 * Pippenger's method in lanes, for public scalars only. Each lane takes one digit place and has its own buckets, so
 * that a point is added at several places at once and no two lanes meet in one bucket. The path defines:
 *
 *   WIDEST_DIGIT     which bounds the buckets' memory
 *   AFFINE_BUCKETS   whether points are first brought to z = 1, which saves a product at every place
 *   PREFETCH_AHEAD   how many points ahead the buckets are fetched into the cache, or 0
 */
#ifndef COINCYNC_GROUP_LANE_BUCKETS_H
#define COINCYNC_GROUP_LANE_BUCKETS_H

#include <stdlib.h>

#include "lane_products.h"

/* Sets of lanes that share one inversion. */
#define AFFINE_SETS 64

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

/* Writes whole sets of lanes. The fourth part of a slot is not used. */
static LANE_CODE bool prepare_affine(lane_slot *slots, const product *products, size_t count) {
  struct {
    lane_point points[AFFINE_SETS];
    lane_affine affine[AFFINE_SETS];
  } *room = aligned_alloc(sizeof(lane_word), sizeof *room);
  if (!room) return false;
  for (size_t first = 0; first < count; first += AFFINE_SETS * LANES) {
    size_t sets = 0;
    for (size_t next = first; sets < AFFINE_SETS && next < count; sets++) {
      const void *bases[LANES];
      for (int lane = 0; lane < LANES; lane++, next++) bases[lane] = next < count ? products[next].base : &POINT_IDENTITY;
      lane_point_gather(&room->points[sets], bases);
    }
    lane_points_to_affine(room->affine, room->points, sets);
    for (size_t set = 0; set < sets; set++) {
      void *places[LANES];
      for (int lane = 0; lane < LANES; lane++) places[lane] = &slots[first + set * LANES + lane];
      lanes_scatter(places, &(lane_addend){.scaled = room->affine[set]});
    }
  }
  free(room);
  return true;
}

/* Each point as an addend, in a slot. */
static LANE_CODE bool prepare(lane_slot *slots, const product *products, size_t count) {
  _Static_assert(AFFINE_BUCKETS || LIMBS_AS_STORED, "point_to_addend writes the limbs of field.h");
  if (AFFINE_BUCKETS) return prepare_affine(slots, products, count);
  for (size_t p = 0; p < count; p++) {
    addend loose;
    point_to_addend(&loose, products[p].base);
    const affine_addend *q = &loose.scaled;
    slots[p] = (lane_slot){{field_carry(q->y_plus_x), field_carry(q->y_minus_x), q->t2d, loose.z}};
  }
  return true;
}

LANE_INLINE lane_field spread(const field *part) {
  lane_field all;
  UNROLLED for (int i = 0; i < 5; i++) all.limb[i] = lane_word_of(part->limb[i]);
  return all;
}

/* buckets[b * LANES + lane] collects the points whose digit is b or -b. Bucket 0 is never read. */
LANE_INLINE lane_slot *bucket_of(lane_slot *buckets, const int16_t digits[LANES], int lane) {
  return &buckets[abs(digits[lane]) * LANES + lane];
}

LANE_INLINE void prefetch_buckets(lane_slot *buckets, const int16_t digits[LANES]) {
  UNROLLED for (int lane = 0; lane < LANES; lane++) {
    const uint8_t *bucket = (const uint8_t *)bucket_of(buckets, digits, lane);
    UNROLLED for (size_t at = 0; at < sizeof(lane_slot); at += 64) __builtin_prefetch(bucket + at, 1);
  }
}

LANE_INLINE void add_to_buckets(lane_slot *buckets, const lane_slot *q, const int16_t digits[LANES]) {
  void *chosen[LANES];
  lane_word negative;
  UNROLLED for (int lane = 0; lane < LANES; lane++) {
    chosen[lane] = bucket_of(buckets, digits, lane);
    negative[lane] = -(uint64_t)(digits[lane] < 0);
  }
  lane_addend each;
  each.scaled = (lane_affine){spread(&q->part[0]), spread(&q->part[1]), spread(&q->part[2])};
  if (!AFFINE_BUCKETS) each.z = spread(&q->part[3]);
  lane_affine_negate_where(&each.scaled, negative);
  lane_point sums;
  lanes_gather(&sums, (const void *const *)chosen);
  if (AFFINE_BUCKETS) lane_point_add_scaled(&sums, &each.scaled, NULL, true);
  else lane_point_add_addend(&sums, &sums, &each);
  lanes_scatter(chosen, &sums);
}

/* Each lane's sum of b * bucket b, as a sum of running totals from the top. */
static LANE_CODE void weigh_buckets(point sums[LANES], const lane_slot *buckets, size_t last) {
  lane_point running = lane_point_identity(), total = running, bucket;
  for (size_t b = last; b > 0; b--) {
    const void *places[LANES];
    for (int lane = 0; lane < LANES; lane++) places[lane] = &buckets[b * LANES + lane];
    lanes_gather(&bucket, places);
    lane_point_add(&running, &running, &bucket);
    lane_point_add(&total, &total, &running);
  }
  lane_point_store(sums, LANES, &total);
}

/* As in the upper half of a batch's 128-bit weights. */
LANE_INLINE bool are_all_zero(const int16_t digits[LANES]) {
  return memcmp(digits, (const int16_t[LANES]){0}, LANES * sizeof *digits) == 0;
}

LANE_FUNCTION bool lanes_sum_by_buckets(point *sum, const product *products, size_t count) {
  unsigned width = best_width(count), places = place_count(width);
  size_t last_bucket = (size_t)1 << (width - 1), bucket_count = (last_bucket + 1) * LANES;
  lane_slot *addends = malloc((count + LANES) * sizeof(lane_slot));
  int16_t *digits = malloc(count * places * sizeof(int16_t));
  lane_slot *buckets = aligned_alloc(64, bucket_count * sizeof(lane_slot));
  bool allocated = addends && digits && buckets && prepare(addends, products, count);
  if (allocated) {
    for (size_t p = 0; p < count; p++) scalar_signed_digits(digits + p * places, &products[p].factor, width, places);
    *sum = POINT_IDENTITY;
    for (unsigned end = places; end > 0; end -= LANES) {
      for (size_t b = 0; b < bucket_count; b++) buckets[b] = (lane_slot){{FIELD_ZERO, FIELD_ONE, FIELD_ONE, FIELD_ZERO}};
      for (size_t p = 0; p < count; p++) {
        const int16_t *own = digits + p * places + end - LANES;
        if (PREFETCH_AHEAD && p + PREFETCH_AHEAD < count) prefetch_buckets(buckets, own + PREFETCH_AHEAD * places);
        if (!are_all_zero(own)) add_to_buckets(buckets, &addends[p], own);
      }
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
