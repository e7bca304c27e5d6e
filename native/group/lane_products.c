/* products.c in lanes: Straus's method, with fixed windows and a masked scan of each table. Constant time. */
#include <stdlib.h>

#include "lane_path.h"

#ifdef LANE_CODE
/* Windows that share one chain of doublings. They take 10 kB each, and fit the second-level cache. */
#define CHAIN_WINDOWS 24

/* Adding 8 to every digit from -8 to 7 makes it a plain hexadecimal one. A scalar is below 2^253, so the sum fits. */
#define DIGIT_BIAS UINT64_C(0x8888888888888888)

/* One product in each lane. */
typedef struct {
  addend8 multiple[DIGIT_MULTIPLES];
  word8 biased_factor[4];
} window8;

/* What a lane without work takes. */
static const product NO_PRODUCT = {.base = &POINT_IDENTITY};

static LANE_CODE void window_build(window8 *out, const product *const products[LANES]) {
  const point *bases[LANES];
  for (size_t lane = 0; lane < LANES; lane++) {
    bases[lane] = products[lane]->base;
    uint128 carry = 0;
    for (int i = 0; i < 4; i++) {
      carry += (uint128)products[lane]->factor.word[i] + DIGIT_BIAS;
      out->biased_factor[i][lane] = (uint64_t)carry;
      carry >>= 64;
    }
  }
  point8 multiple;
  point8_gather(&multiple, bases);
  for (int j = 0; j < DIGIT_MULTIPLES; j++) {
    if (j > 0) point8_add_addend(&multiple, &multiple, &out->multiple[0]);
    point8_to_addend(&out->multiple[j], &multiple);
  }
}

/* Each lane's digit at `place` times its point, reading every multiple. */
static LANE_CODE void look_up(addend8 *out, const window8 *window, unsigned place) {
  word8 digit = (window->biased_factor[place / 16] >> (place % 16 * DIGIT_BITS) & 15) - 8;
  word8 negative = -(digit >> 63), magnitude = (digit ^ negative) - negative;
  const field8 one = field8_of(FIELD_ONE);
  addend8 found = {one, one, field8_of(FIELD_ZERO), one};
#pragma GCC unroll 1
  for (uint64_t j = 0; j < DIGIT_MULTIPLES; j++) {
    const addend8 *entry = &window->multiple[j];
    word8 wanted = word8_is_zero(magnitude ^ (j + 1));
    found.y_plus_x = field8_select(wanted, entry->y_plus_x, found.y_plus_x);
    found.y_minus_x = field8_select(wanted, entry->y_minus_x, found.y_minus_x);
    found.t2d = field8_select(wanted, entry->t2d, found.t2d);
    found.z = field8_select(wanted, entry->z, found.z);
  }
  addend8_negate_where(&found, negative);
  *out = found;
}

static LANE_CODE void run_chain(point8 *sum, window8 *windows, size_t count) {
  addend8 multiple;
  *sum = point8_identity();
  for (unsigned place = DIGIT_COUNT; place-- > 0;) {
    for (size_t w = 0; w < count; w++) {
      look_up(&multiple, &windows[w], place);
      point8_add_addend(sum, sum, &multiple);
    }
    if (place > 0) point8_double(sum, DIGIT_BITS);
  }
  for (size_t w = 0; w < count; w++) wipe(windows[w].biased_factor, sizeof windows[w].biased_factor);
}

/* Each sum gets an equal share of the lanes, deals its products out to them, and adds up their totals at the end. */
LANE_CODE bool lanes_combine(point *sums, size_t count, const product *products, size_t terms) {
  size_t share = LANES / count, needed = (terms + share - 1) / share;
  size_t room = needed < CHAIN_WINDOWS ? needed + 1 : CHAIN_WINDOWS;
  window8 *windows = aligned_alloc(sizeof(word8), room * sizeof(window8));
  if (!windows) return false;
  point8 total = point8_identity(), chain;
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
    point8_add(&total, &total, &chain);
  }
  free(windows);
  point parts[LANES];
  point8_store(parts, LANES, &total);
  for (size_t i = 0; i < count; i++) {
    sums[i] = parts[i * share];
    for (size_t part = 1; part < share && part < terms; part++) point_add(&sums[i], &sums[i], &parts[i * share + part]);
  }
  return true;
}

/* Lanes make no use of combs. Where every product has one, the plain code needs no doubling and is the faster. */
LANE_CODE bool lanes_sum(point *sum, const product *products, size_t count) {
  for (size_t p = 0; p < count; p++) {
    if (!products[p].comb) return lanes_combine(sum, 1, products, count);
  }
  return sum_products(sum, products, count);
}
#endif
