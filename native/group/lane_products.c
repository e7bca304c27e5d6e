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

/* Lane i, for i below `count`, takes products[i * stride]. The others get the identity. */
static LANE_CODE void window_build(window8 *out, const product *products, size_t stride, size_t count) {
  const point *bases[LANES];
  for (size_t lane = 0; lane < LANES; lane++) {
    bases[lane] = lane < count ? products[lane * stride].base : &POINT_IDENTITY;
    uint128 carry = 0;
    for (int i = 0; i < 4; i++) {
      carry += (uint128)(lane < count ? products[lane * stride].factor.word[i] : 0) + DIGIT_BIAS;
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

static window8 *new_windows(size_t count) { return aligned_alloc(sizeof(word8), (count + 1) * sizeof(window8)); }

/* A lane for each sum. */
LANE_CODE bool lanes_combine(point *sums, size_t count, const product *products, size_t terms) {
  if (count == 1) return lanes_sum(sums, products, terms);
  window8 *windows = new_windows(terms);
  if (!windows) return false;
  for (size_t t = 0; t < terms; t++) window_build(&windows[t], products + t, terms, count);
  point8 all;
  run_chain(&all, windows, terms);
  point8_store(sums, count, &all);
  free(windows);
  return true;
}

/* The products are dealt out to the lanes, whose sums are added at the end. */
LANE_CODE bool lanes_sum(point *sum, const product *products, size_t count) {
  /* Lanes make no use of combs, which need no doubling. */
  size_t without_comb = 0;
  for (size_t p = 0; p < count; p++) without_comb += !products[p].comb;
  if (without_comb == 0) return sum_products(sum, products, count);

  window8 *windows = new_windows(count / LANES < CHAIN_WINDOWS ? count / LANES : CHAIN_WINDOWS);
  if (!windows) return false;
  point8 total = point8_identity(), chain;
  for (size_t next = 0; next < count;) {
    size_t built = 0;
    for (; built < CHAIN_WINDOWS && next < count; next += LANES) {
      window_build(&windows[built++], products + next, 1, lanes_in_use(count - next));
    }
    run_chain(&chain, windows, built);
    point8_add(&total, &total, &chain);
  }
  free(windows);
  point parts[LANES];
  point8_store(parts, LANES, &total);
  *sum = parts[0];
  for (int lane = 1; lane < LANES; lane++) point_add(sum, sum, &parts[lane]);
  return true;
}
#endif
