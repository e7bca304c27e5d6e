/* The costly operations on points, as plain C or in vector lanes. Both paths read and write the same structs. */
#ifndef COINCYNC_GROUP_PATHS_H
#define COINCYNC_GROUP_PATHS_H

#include "lanes.h"
#include "products.h"

/* sums[i] adds up the `terms` products from products[i * terms] on. Returns false when memory runs out. */
typedef bool product_combiner(point *sums, size_t count, const product *products, size_t terms);

/* All but the last two take a `count` from 1 to LANES. ristretto.h and products.h say what they compute. */
typedef struct {
  void (*decode)(point *out, uint8_t *valid, const uint8_t *encodings, size_t count);
  void (*encode)(uint8_t *encodings, const point *points, size_t count);
  void (*from_uniform)(point *out, const uint8_t *uniform, size_t count);
  product_combiner *combine, *combine_vartime;
  product_adder *sum, *sum_vartime;
} point_path;

static inline size_t lanes_in_use(size_t remaining) { return remaining < LANES ? remaining : LANES; }

extern const point_path PLAIN_PATH;

/* NULL where the processor or the system lacks AVX-512 IFMA. */
const point_path *lane_path(void);

#endif
