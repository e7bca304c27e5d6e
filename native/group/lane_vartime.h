/*
 * Straus's method in lanes, for public scalars only. The digits are first sorted into steps, each of which adds one table
 * entry in every lane. A point keeps to no lane, so a long sum leaves hardly a lane idle. The form must define
 * gather_stored.
 */
#ifndef COINCYNC_GROUP_LANE_VARTIME_H
#define COINCYNC_GROUP_LANE_VARTIME_H

#include "digits.h"
#include "lane_products.h"

/* A point without a table gets its odd multiples below 2^FRESH_BITS. */
#define FRESH_BITS 4
#define FRESH_SIZE (1 << (FRESH_BITS - 1))
/* From this many products on, one sum has enough sparse digits at each place to fill the lanes. */
#define LEAST_FOR_SPARSE 16

/* With `has_z`, the entry is the start of an addend. */
typedef struct {
  const affine_addend *entry;
  bool negative, has_z;
} summand;

typedef struct {
  size_t count;
  odd_digit digit[MAX_ODD_DIGITS];
  const addend *fresh;
} recoded;

static const affine_addend AFFINE_IDENTITY = {{{1}}, {{1}}, {{0}}};

/* Writes whole sets of lanes. */
LANE_FUNCTION void build_fresh_tables(addend *tables, recoded *each, const product *products, size_t count) {
  for (size_t next = 0;; tables += LANES * FRESH_SIZE) {
    const void *bases[LANES];
    size_t used = 0;
    for (; used < LANES && next < count; next++) {
      if (products[next].odd_multiples) continue;
      each[next].fresh = tables + used * FRESH_SIZE;
      bases[used++] = products[next].base;
    }
    if (used == 0) return;
    while (used < LANES) bases[used++] = &POINT_IDENTITY;
    lane_point multiple, twice;
    lane_addend step, entry;
    lane_point_gather(&multiple, bases);
    twice = multiple;
    lane_point_double(&twice, 1);
    lane_point_to_addend(&step, &twice);
    for (size_t j = 0; j < FRESH_SIZE; j++) {
      void *places[LANES];
      for (size_t lane = 0; lane < LANES; lane++) places[lane] = &tables[lane * FRESH_SIZE + j];
      if (j > 0) lane_point_add_addend(&multiple, &multiple, &step);
      lane_point_to_addend(&entry, &multiple);
      lanes_scatter_stored(places, &entry);
    }
  }
}

/* Entries are loose, which is size 8. */
LANE_FUNCTION void add_step(lane_point *sum, const summand step[LANES], bool with_t) {
  const void *plus[LANES], *minus[LANES], *t2d[LANES], *z[LANES];
  lane_word negative;
  bool has_z = false;
  UNROLLED for (int lane = 0; lane < LANES; lane++) {
    const field *parts = (const field *)step[lane].entry;
    plus[lane] = parts + step[lane].negative;
    minus[lane] = parts + !step[lane].negative;
    t2d[lane] = parts + 2;
    negative[lane] = -(uint64_t)step[lane].negative;
    has_z |= step[lane].has_z;
  }
  lane_addend q;
  gather_stored(&q.scaled.y_plus_x, plus);
  lane_field_import(&q.scaled.y_plus_x);
  gather_stored(&q.scaled.y_minus_x, minus);
  lane_field_import(&q.scaled.y_minus_x);
  gather_stored(&q.scaled.t2d, t2d);
  /* 4p - t2d is its complement plus 4p + 1. */
  UNROLLED for (int i = 0; i < 5; i++) {
    lane_word *limb = &q.scaled.t2d.limb[i];
    *limb = (*limb ^ negative) + (negative & (4 * (i == 0 ? LIMB_MASK - 18 : LIMB_MASK) + 1));
  }
  lane_field_import(&q.scaled.t2d);
  if (has_z) {
    UNROLLED for (int lane = 0; lane < LANES; lane++) {
      z[lane] = step[lane].has_z ? &((const addend *)step[lane].entry)->z : &FIELD_ONE;
    }
    gather_stored(&q.z, z);
    lane_field_import(&q.z);
  }
  lane_point_add_scaled(sum, &q.scaled, has_z ? &q.z : NULL, with_t);
}

/* Runs steps[place] steps at each place, from the top. One more step must follow the last, for the prefetch. */
LANE_INLINE void run_steps(lane_point *sum, const summand *next, const uint32_t steps[DIGIT_PLACES]) {
  *sum = lane_point_identity();
  bool started = false;
  unsigned owed_doublings = 0;
  for (unsigned place = DIGIT_PLACES; place-- > 0;) {
    owed_doublings += started;
    if (steps[place] == 0) continue;
    lane_point_double(sum, owed_doublings);
    owed_doublings = 0;
    started = true;
    for (uint32_t left = steps[place]; left-- > 0; next += LANES) {
      UNROLLED for (int lane = 0; lane < LANES; lane++) {
        const uint8_t *ahead = (const uint8_t *)next[LANES + lane].entry;
        __builtin_prefetch(ahead);
        __builtin_prefetch(ahead + 64);
        __builtin_prefetch(ahead + sizeof(affine_addend) - 1);
      }
      add_step(sum, next, left > 0 || place == 0);
    }
  }
  lane_point_double(sum, owed_doublings);
}

/* Sparse digits keep in step where each sum has a lane, and all have the same scalar. */
static bool suits_sparse_digits(const product *term, size_t count, size_t terms) {
  if (count == 1) return terms >= LEAST_FOR_SPARSE;
  for (size_t i = 1; i < count; i++) {
    if (memcmp(&term[i * terms].factor, &term->factor, sizeof(scalar)) != 0) return false;
  }
  return LANES / count == 1;
}

/* Recodes every scalar, and counts the steps at each place. Returns their total. */
static size_t plan_steps(uint32_t steps[DIGIT_PLACES], recoded *each, size_t count, const product *products,
                         size_t terms) {
  const uint32_t share = LANES / (uint32_t)count;
  memset(steps, 0, DIGIT_PLACES * sizeof *steps);
  for (size_t i = 0; i < count; i++) {
    uint32_t digits[DIGIT_PLACES] = {0};
    for (size_t t = 0, p = i * terms; t < terms; t++, p++) {
      unsigned bits = products[p].odd_multiples ? ODD_TABLE_WIDTH - 1 : FRESH_BITS;
      bool sparse = suits_sparse_digits(products + t, count, terms);
      each[p].count = (sparse ? sparse_digits : regular_digits)(each[p].digit, &products[p].factor, bits);
      for (size_t d = 0; d < each[p].count; d++) digits[each[p].digit[d].place]++;
    }
    for (size_t place = 0; place < DIGIT_PLACES; place++) {
      if (digits[place] > steps[place] * share) steps[place] = (digits[place] + share - 1) / share;
    }
  }
  size_t total = 0;
  for (size_t place = 0; place < DIGIT_PLACES; place++) total += steps[place];
  return total;
}

/* Deals one sum's digits out to its `share` of each step. Those with tables go first, so that few steps need a z. */
static void deal_digits(summand *own, size_t share, const uint32_t steps[DIGIT_PLACES], const recoded *each,
                        const product *products, size_t terms) {
  size_t next[DIGIT_PLACES];
  for (size_t place = DIGIT_PLACES, before = 0; place-- > 0; before += steps[place]) next[place] = before * LANES;
  for (int has_z = 0; has_z < 2; has_z++) {
    for (size_t t = 0; t < terms; t++) {
      const odd_table *table = products[t].odd_multiples;
      if (has_z != !table) continue;
      for (const odd_digit *digit = each[t].digit; digit < each[t].digit + each[t].count; digit++) {
        size_t j = (size_t)abs(digit->value) / 2, *at = &next[digit->place];
        own[*at] = (summand){table ? &table->multiple[j] : &each[t].fresh[j].scaled, digit->value < 0, has_z};
        *at += *at % LANES + 1 < share ? 1 : LANES + 1 - share;
      }
    }
  }
}

static size_t count_without_tables(const product *products, size_t count) {
  size_t found = 0;
  for (size_t p = 0; p < count; p++) found += !products[p].odd_multiples;
  return found;
}

/* Each of 1 to LANES sums gets an equal share of the lanes. */
LANE_FUNCTION bool lanes_combine_vartime(point *sums, size_t count, const product *products, size_t terms) {
  const size_t share = LANES / count, all = count * terms;
  uint32_t steps[DIGIT_PLACES];
  recoded *each = malloc((all + 1) * sizeof(recoded));
  if (!each) return false;
  const size_t room = (plan_steps(steps, each, count, products, terms) + 1) * LANES;
  summand *summands = malloc(room * sizeof(summand));
  addend *tables = malloc((count_without_tables(products, all) + LANES) * FRESH_SIZE * sizeof(addend));
  bool allocated = summands && tables;
  if (allocated) {
    build_fresh_tables(tables, each, products, all);
    for (size_t s = 0; s < room; s++) summands[s] = (summand){.entry = &AFFINE_IDENTITY};
    for (size_t i = 0; i < count; i++) {
      deal_digits(summands + i * share, share, steps, each + i * terms, products + i * terms, terms);
    }
    lane_point total;
    run_steps(&total, summands, steps);
    add_shares(sums, count, &total, share, share);
  }
  free(each);
  free(summands);
  free(tables);
  return allocated;
}

#endif
