/* The costly operations on points, as plain C or in vector lanes. All paths read and write the same structs. */
#ifndef COINCYNC_GROUP_PATHS_H
#define COINCYNC_GROUP_PATHS_H

#include "products.h"
#include "teeth.h"

/* sums[i] adds up the `terms` products from products[i * terms] on. Returns false when memory runs out. */
typedef bool product_combiner(point *sums, size_t count, const product *products, size_t terms);

/* Each takes any `count`. ristretto.h and products.h say what they compute. */
typedef struct {
  void (*decode)(point *out, uint8_t *valid, const uint8_t *encodings, size_t count);
  void (*encode)(uint8_t *encodings, const point *points, size_t count);
  void (*from_uniform)(point *out, const uint8_t *uniform, size_t count);
  product_combiner *combine, *combine_vartime;
  product_adder *sum, *sum_vartime;
  shared_multiplier *multiply_shared;
} point_path;

/* A batch that fills the lanes of every path. */
#define PATH_BATCH 8

extern const point_path PLAIN_PATH;
#ifdef __x86_64__
extern const point_path AVX2_PATH, IFMA_PATH, EMULATED_IFMA_PATH;
#endif

typedef struct {
  const char *name;
  const point_path *path;
} named_path;

#define MAX_PATHS 4

/* The paths that this machine runs, the fastest first. Returns their number. */
size_t list_paths(named_path out[MAX_PATHS]);

#endif
