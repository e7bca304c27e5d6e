/* Sums of many products of scalars, which are reduced only once at the end. Constant time in the scalars. */
#ifndef COINCYNC_GROUP_OUTER_PRODUCTS_H
#define COINCYNC_GROUP_OUTER_PRODUCTS_H

#include "scalar.h"

#define MAX_SPANS ((size_t)1 << 20)

/* The sums from `start` up to `end` take one product each, from number `skip` on. */
typedef struct {
  uint32_t start, end, skip;
} span;

/* Each span has its own `rows` lefts and `width` rights. Its product number i * width + j is left[i] * right[j]. */
typedef struct {
  const uint8_t *lefts, *rights;
  const span *spans;
  size_t rows, width, span_count;
} outer_products;

/*
 * Every span must lie within the `count` sums and within its products. Unless `is_plain`, it uses AVX2 where the
 * processor has it. Returns false when memory runs out.
 */
bool sum_outer_products(uint8_t *sums, size_t count, const outer_products *products, bool is_plain);

#endif
