/* products.c in lanes: Straus's method, with fixed windows and a masked scan of each table. Constant time. */
#ifndef COINCYNC_GROUP_LANE_PRODUCTS_H
#define COINCYNC_GROUP_LANE_PRODUCTS_H

#include <stdlib.h>

#include "lane_edwards.h"
#include "products.h"

/* Windows that share one chain of doublings. They take 1.3 kB a lane each, and fit the second-level cache. */
#define CHAIN_WINDOWS 24

/* Adding 8 to every digit from -8 to 7 makes it a plain hexadecimal one. A scalar is below 2^253, so the sum fits. */
#define DIGIT_BIAS UINT64_C(0x8888888888888888)

/* One product in each lane. */
typedef struct {
  lane_addend multiple[DIGIT_MULTIPLES];
  lane_word biased_factor[4];
} lane_window;

/* What a lane without work takes. */
static const product NO_PRODUCT = {.base = &POINT_IDENTITY};

static LANE_CODE void window_build(lane_window *out, const product *const products[LANES]) {
  const void *bases[LANES];
  for (size_t lane = 0; lane < LANES; lane++) {
    bases[lane] = products[lane]->base;
    uint128 carry = 0;
    for (int i = 0; i < 4; i++) {
      carry += (uint128)products[lane]->factor.word[i] + DIGIT_BIAS;
      out->biased_factor[i][lane] = (uint64_t)carry;
      carry >>= 64;
    }
  }
  lane_point multiple;
  lane_point_gather(&multiple, bases);
  for (int j = 0; j < DIGIT_MULTIPLES; j++) {
    if (j > 0) lane_point_add_addend(&multiple, &multiple, &out->multiple[0]);
    lane_point_to_addend(&out->multiple[j], &multiple);
  }
}

/* Each lane's digit at `place` times its point, reading every multiple. */
static LANE_CODE void look_up(lane_addend *out, const lane_window *window, unsigned place) {
  lane_word digit = (window->biased_factor[place / 16] >> (place % 16 * DIGIT_BITS) & 15) - 8;
  lane_word negative = -(digit >> 63), magnitude = (digit ^ negative) - negative;
  const lane_field one = lane_field_of(FIELD_ONE);
  lane_addend found = {{one, one, lane_field_of(FIELD_ZERO)}, one};
#pragma GCC unroll 1
  for (uint64_t j = 0; j < DIGIT_MULTIPLES; j++) {
    const lane_addend *entry = &window->multiple[j];
    lane_word wanted = lane_word_is_zero(magnitude ^ (j + 1));
    found.scaled.y_plus_x = lane_field_select(wanted, entry->scaled.y_plus_x, found.scaled.y_plus_x);
    found.scaled.y_minus_x = lane_field_select(wanted, entry->scaled.y_minus_x, found.scaled.y_minus_x);
    found.scaled.t2d = lane_field_select(wanted, entry->scaled.t2d, found.scaled.t2d);
    found.z = lane_field_select(wanted, entry->z, found.z);
  }
  lane_affine_negate_where(&found.scaled, negative);
  *out = found;
}

static LANE_CODE void run_chain(lane_point *sum, lane_window *windows, size_t count) {
  lane_addend multiple;
  *sum = lane_point_identity();
  for (unsigned place = DIGIT_COUNT; place-- > 0;) {
    for (size_t w = 0; w < count; w++) {
      look_up(&multiple, &windows[w], place);
      lane_point_add_addend(sum, sum, &multiple);
    }
    if (place > 0) lane_point_double(sum, DIGIT_BITS);
  }
  for (size_t w = 0; w < count; w++) wipe(windows[w].biased_factor, sizeof windows[w].biased_factor);
}

/* Adds up each sum's `share` of the lanes, of which the first `used` hold anything. */
LANE_INLINE void add_shares(point *sums, size_t count, const lane_point *total, size_t share, size_t used) {
  point parts[LANES];
  lane_point_store(parts, LANES, total);
  for (size_t i = 0; i < count; i++) {
    sums[i] = parts[i * share];
    for (size_t part = 1; part < share && part < used; part++) point_add(&sums[i], &sums[i], &parts[i * share + part]);
  }
}

/* Each of 1 to LANES sums gets an equal share of the lanes, and deals its products out to them. */
LANE_FUNCTION bool lanes_combine(point *sums, size_t count, const product *products, size_t terms) {
  size_t share = LANES / count, needed = (terms + share - 1) / share;
  size_t room = needed < CHAIN_WINDOWS ? needed + 1 : CHAIN_WINDOWS;
  lane_window *windows = aligned_alloc(sizeof(lane_word), room * sizeof(lane_window));
  if (!windows) return false;
  lane_point total = lane_point_identity(), chain;
  for (size_t next = 0; next < terms;) {
    size_t built = 0;
    for (; built < CHAIN_WINDOWS && next < terms; next += share) {
      const product *dealt[LANES];
      for (size_t lane = 0; lane < LANES; lane++) {
        size_t i = lane / share, term = next + lane % share;
        dealt[lane] = i < count && term < terms ? &products[i * terms + term] : &NO_PRODUCT;
      }
      window_build(&windows[built++], dealt);
    }
    run_chain(&chain, windows, built);
    lane_point_add(&total, &total, &chain);
  }
  free(windows);
  add_shares(sums, count, &total, share, terms);
  return true;
}

#endif
