/* Sums of many products of scalars, which are reduced only once at the end. Constant time. */
#ifndef COINCYNC_GROUP_OUTER_PRODUCTS_H
#define COINCYNC_GROUP_OUTER_PRODUCTS_H

#include "scalar.h"

/* The sum of column[i] * 2^(52 i). A product adds less than 2^107 to a column, so that 2^20 of them fit. */
#define MAX_WIDE_PRODUCTS ((size_t)1 << 20)
typedef struct {
  uint128 column[9];
} wide_sum;

/* Adds to each of `count` sums one product, from number `skip` on. Number i * width + j is left[i] * right[j]. */
void add_outer_product(wide_sum *sums, size_t count, const uint8_t *left, const uint8_t *right, size_t width,
                       size_t skip);

scalar wide_sum_reduce(const wide_sum *sum);

#endif
