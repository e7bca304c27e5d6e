/*
 * Cuts a batch of any length into sets of lanes. The path defines LEAST_FOR_LANES: a last set with fewer points than that
 * is quicker one by one.
 */
#ifndef COINCYNC_GROUP_LANE_PATH_H
#define COINCYNC_GROUP_LANE_PATH_H

#include "lane_ristretto.h"
#include "paths.h"

static void decode(point *out, uint8_t *valid, const uint8_t *encodings, size_t count) {
  for (size_t i = 0; i < count; i += LANES) {
    size_t used = lanes_in_use(count - i);
    (used < LEAST_FOR_LANES ? PLAIN_PATH.decode : lanes_decode)(out + i, valid + i, encodings + 32 * i, used);
  }
}

static void encode(uint8_t *encodings, const point *points, size_t count) {
  for (size_t i = 0; i < count; i += LANES) {
    size_t used = lanes_in_use(count - i);
    (used < LEAST_FOR_LANES ? PLAIN_PATH.encode : lanes_encode)(encodings + 32 * i, points + i, used);
  }
}

static void from_uniform(point *out, const uint8_t *uniform, size_t count) {
  for (size_t i = 0; i < count; i += LANES) {
    size_t used = lanes_in_use(count - i);
    (used < LEAST_FOR_LANES ? PLAIN_PATH.from_uniform : lanes_from_uniform)(out + i, uniform + 64 * i, used);
  }
}

static bool combine_in_sets(product_combiner *combine_set, point *sums, size_t count, const product *products,
                            size_t terms) {
  bool done = true;
  for (size_t i = 0; done && i < count; i += LANES) {
    done = combine_set(sums + i, lanes_in_use(count - i), products + i * terms, terms);
  }
  return done;
}

static size_t count_without_combs(const product *products, size_t count) {
  size_t found = 0;
  for (size_t p = 0; p < count; p++) found += !products[p].comb;
  return found;
}

#endif
