/* Sums of scalars times points. */
#ifndef COINCYNC_GROUP_PRODUCTS_H
#define COINCYNC_GROUP_PRODUCTS_H

#include "edwards.h"
#include "scalar.h"

/* Constant-time products take signed digits of 4 bits, from -8 to 7. */
#define DIGIT_BITS 4
#define DIGIT_COUNT 64
#define DIGIT_MULTIPLES 8

/* row[i][j] = (j + 1) * 16^i * P, which makes a product 64 additions and no doubling. */
typedef struct {
  affine_addend row[DIGIT_COUNT][DIGIT_MULTIPLES];
} comb_table;

/* multiple[j] = (2j + 1) * P, which makes a variable-time product about 253 / (width + 1) additions. */
#define ODD_TABLE_WIDTH 7
#define ODD_TABLE_SIZE (1 << (ODD_TABLE_WIDTH - 2))
typedef struct {
  affine_addend multiple[ODD_TABLE_SIZE];
} odd_table;

/* Either table may be NULL. */
typedef struct {
  scalar factor;
  const point *base;
  const odd_table *odd_multiples;
  const comb_table *comb;
} product;

void comb_table_build(comb_table *table, const point *base);
void odd_table_build(odd_table *table, const point *base);

/* Each returns false when memory runs out. */
typedef bool product_adder(point *sum, const product *products, size_t count);
/* No branch and no address depends on a scalar or a point. */
product_adder sum_products;
/* What sum_products does with many products. It makes no use of their tables. */
product_adder sum_products_jointly;
product_adder sum_products_vartime;

#endif
