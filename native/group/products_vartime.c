/* Variable-time products, for public scalars only: Straus's method for few points and Pippenger's for many. */
#include <stdlib.h>

#include "digits.h"
#include "products.h"

/* The window for a point without a table. */
#define FRESH_WIDTH 5
#define FRESH_SIZE (1 << (FRESH_WIDTH - 2))

/* From this many points without tables on, buckets cost fewer additions than windows. */
#define LEAST_FOR_BUCKETS 160
#define WIDEST_BUCKET_DIGIT 14

/* multiples[j] = (2j + 1) * base */
static void odd_multiples(point *multiples, size_t count, const point *base) {
  point twice = *base;
  addend step;
  point_double(&twice, 1);
  point_to_addend(&step, &twice);
  multiples[0] = *base;
  for (size_t j = 1; j < count; j++) point_add_addend(&multiples[j], &multiples[j - 1], &step, false);
}

void odd_table_build(odd_table *table, const point *base) {
  point multiples[ODD_TABLE_SIZE];
  odd_multiples(multiples, ODD_TABLE_SIZE, base);
  points_to_affine(table->multiple, multiples, ODD_TABLE_SIZE);
}

/* The digit for 2^i goes to digits[i * stride], which must start as zero. */
static void spread_digits(int8_t *digits, size_t stride, const scalar *a, unsigned width) {
  odd_digit found[MAX_ODD_DIGITS];
  for (size_t d = sparse_digits(found, a, width - 1); d-- > 0;) digits[found[d].place * stride] = found[d].value;
}

/* The first `tabled` products have tables, and the others get theirs in `fresh`. */
static void straus(point *sum, const product **products, size_t tabled, size_t count, int8_t *digits, addend *fresh) {
  for (size_t p = 0; p < count; p++) {
    spread_digits(digits + p, count, &products[p]->factor, p < tabled ? ODD_TABLE_WIDTH : FRESH_WIDTH);
    if (p < tabled) continue;
    point multiples[FRESH_SIZE];
    odd_multiples(multiples, FRESH_SIZE, products[p]->base);
    for (size_t j = 0; j < FRESH_SIZE; j++) point_to_addend(&fresh[(p - tabled) * FRESH_SIZE + j], &multiples[j]);
  }
  *sum = POINT_IDENTITY;
  bool started = false;
  unsigned owed_doublings = 0;
  for (size_t i = DIGIT_PLACES; i-- > 0;) {
    owed_doublings += started;
    for (size_t p = 0; p < count; p++) {
      int digit = digits[i * count + p];
      if (digit == 0) continue;
      if (owed_doublings) point_double(sum, owed_doublings);
      owed_doublings = 0;
      started = true;
      size_t j = (size_t)abs(digit) / 2;
      if (p < tabled) point_add_affine(sum, sum, &products[p]->odd_multiples->multiple[j], digit < 0);
      else point_add_addend(sum, sum, &fresh[(p - tabled) * FRESH_SIZE + j], digit < 0);
    }
  }
  point_double(sum, owed_doublings);
}

static bool sum_by_windows(point *sum, const product **products, size_t tabled, size_t count) {
  size_t table_bytes = (count - tabled) * FRESH_SIZE * sizeof(addend), digit_bytes = count * DIGIT_PLACES;
  addend *fresh = malloc(table_bytes + digit_bytes + 1);
  if (!fresh) return false;
  straus(sum, products, tabled, count, memset((uint8_t *)fresh + table_bytes, 0, digit_bytes), fresh);
  free(fresh);
  return true;
}

static unsigned digit_count(unsigned width) { return (SCALAR_BITS + 2 + width - 1) / width; }

/* Each digit place costs one addition for each point, and two for each of the 2^(width-1) buckets. */
static unsigned best_width(size_t count) {
  unsigned best = 4;
  for (unsigned width = best + 1; width <= WIDEST_BUCKET_DIGIT; width++) {
    if (digit_count(width) * (count + (1u << width)) < digit_count(best) * (count + (1u << best))) best = width;
  }
  return best;
}

/* sum += (b + 1) * buckets[b] for every b, as a sum of running totals from the top. */
static void add_weighted_buckets(point *sum, const point *buckets, const bool *used, size_t count) {
  point running = POINT_IDENTITY;
  while (count > 0 && !used[count - 1]) count--;
  for (size_t b = count; b-- > 0;) {
    if (used[b]) point_add(&running, &running, &buckets[b]);
    point_add(sum, sum, &running);
  }
}

static bool sum_by_buckets(point *sum, const product **products, size_t count) {
  unsigned width = best_width(count), places = digit_count(width);
  size_t bucket_count = (size_t)1 << (width - 1);
  addend *addends = malloc(count * sizeof(addend));
  int16_t *digits = malloc(count * places * sizeof(int16_t));
  point *buckets = malloc(bucket_count * sizeof(point));
  bool *used = malloc(bucket_count * sizeof(bool));
  bool allocated = addends && digits && buckets && used;
  if (allocated) {
    for (size_t p = 0; p < count; p++) {
      point_to_addend(&addends[p], products[p]->base);
      scalar_signed_digits(digits + p * places, &products[p]->factor, width, places);
    }
    *sum = POINT_IDENTITY;
    for (unsigned place = places; place-- > 0;) {
      memset(used, 0, bucket_count * sizeof(bool));
      for (size_t p = 0; p < count; p++) {
        int digit = digits[p * places + place];
        if (digit == 0) continue;
        size_t b = (size_t)abs(digit) - 1;
        if (used[b]) point_add_addend(&buckets[b], &buckets[b], &addends[p], digit < 0);
        else if (digit < 0) point_negate(&buckets[b], products[p]->base);
        else buckets[b] = *products[p]->base;
        used[b] = true;
      }
      point_double(sum, width);
      add_weighted_buckets(sum, buckets, used, bucket_count);
    }
  }
  free(addends);
  free(digits);
  free(buckets);
  free(used);
  return allocated;
}

bool sum_products_vartime(point *sum, const product *products, size_t count) {
  const product **sorted = malloc((count + 1) * sizeof *sorted);
  if (!sorted) return false;
  size_t tabled = 0, first_fresh = count;
  for (size_t p = 0; p < count; p++) sorted[products[p].odd_multiples ? tabled++ : --first_fresh] = &products[p];

  bool done;
  if (count - tabled < LEAST_FOR_BUCKETS) {
    done = sum_by_windows(sum, sorted, tabled, count);
  } else {
    point rest;
    done = sum_by_windows(sum, sorted, tabled, tabled) && sum_by_buckets(&rest, sorted + tabled, count - tabled);
    if (done) point_add(sum, sum, &rest);
  }
  free(sorted);
  return done;
}
