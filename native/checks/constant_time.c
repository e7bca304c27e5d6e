/*
 * Runs the operations that take secrets, with the secrets marked undefined: valgrind then reports every branch and
 * every address that depends on one. With the argument "planted" it ends on such a branch, to show that the check bites.
 */
#include <stdio.h>
#include <stdlib.h>
#include <valgrind/memcheck.h>

#include "../group/encoded_products.h"
#include "../group/hashes.h"
#include "../group/outer_products.h"
#include "../group/paths.h"

/* A long sum, and no multiple of the lanes. */
#define PRODUCTS 51
/* Too few for joint tables on any path. */
#define FEW_PRODUCTS 13
/* More than one chain of joint tables, the last of them not full. */
#define JOINT_PRODUCTS 163
#define TERMS 3

static void fill_secret(uint8_t *bytes, size_t length) {
  static uint8_t seed;
  seed++;
  blake3(bytes, length, &seed, 1);
  VALGRIND_MAKE_MEM_UNDEFINED(bytes, length);
}

static scalar secret_scalar(void) {
  uint8_t wide[64];
  fill_secret(wide, sizeof wide);
  return scalar_load_wide(wide);
}

static void require_memory(bool done) {
  if (!done) abort();
}

static void check_hashes(void) {
  uint8_t message[5000], out[100];
  fill_secret(message, sizeof message);
  blake3(out, sizeof out, message, 90);
  blake3(out, sizeof out, message, sizeof message);
  keccak_permute(message);
}

static void check_scalars(void) {
  uint8_t in[6 * SCALAR_BYTES], out[6 * SCALAR_BYTES];
  fill_secret(in, sizeof in);
  scalar a = scalar_load(in), b = secret_scalar();
  scalar_store(out, scalar_mul(scalar_add(a, b), scalar_sub(a, b)));
  (void)scalars_invert(out, in, 3);
  require_memory(scalars_sum_subset_products(out, in, in + 2 * SCALAR_BYTES, 2, 2));
  for (scalar_operation operation = SCALAR_ADD; operation <= SCALAR_MUL; operation++) {
    scalars_entrywise(operation, out, 3, in, SCALAR_BYTES, in + 3 * SCALAR_BYTES, 0);
  }
}

/* Two equal spans and one more, wide enough for every kind of loop. */
static void check_outer_products(void) {
  enum { SPANS = 3, ROWS = 2, WIDTH = 43, SUMS = 50 };
  static const span spans[SPANS] = {{.end = SUMS}, {.end = SUMS}, {.start = 1, .end = SUMS, .skip = 2}};
  uint8_t lefts[SPANS * ROWS * SCALAR_BYTES], rights[SPANS * WIDTH * SCALAR_BYTES], sums[SUMS * SCALAR_BYTES];
  fill_secret(lefts, sizeof lefts);
  fill_secret(rights, sizeof rights);
  outer_products products = {lefts, rights, spans, ROWS, WIDTH, SPANS};
  require_memory(sum_outer_products(sums, SUMS, &products, true));
  require_memory(sum_outer_products(sums, SUMS, &products, false));
}

static void check_joint_tables(void) {
  static product products[JOINT_PRODUCTS];
  uint8_t uniform[64];
  point base, sum;
  fill_secret(uniform, sizeof uniform);
  PLAIN_PATH.from_uniform(&base, uniform, 1);
  for (size_t i = 0; i < JOINT_PRODUCTS; i++) products[i] = (product){.factor = secret_scalar(), .base = &base};
  require_memory(sum_products(&sum, products, JOINT_PRODUCTS));
}

/* The points are secret too. The last product has a comb, as G and H do. */
static void check_points(const point_path *path) {
  static comb_table comb;
  static product products[PRODUCTS];
  uint8_t uniform[64 * PATH_BATCH], encodings[32 * PATH_BATCH], valid[PATH_BATCH];
  point bases[PATH_BATCH], sums[PATH_BATCH];

  fill_secret(uniform, sizeof uniform);
  path->from_uniform(bases, uniform, PATH_BATCH);
  path->encode(encodings, bases, PATH_BATCH);
  path->decode(bases, valid, encodings, PATH_BATCH);
  point_negate(&sums[0], &bases[0]);
  point_add(&sums[0], &sums[0], &bases[1]);
  point_select(&sums[0], mask_of(bit_at(uniform, 0)), &sums[0], &bases[2]);
  points_choose_and_subtract(bases, PATH_BATCH, 0, uniform[1]);
  comb_table_build(&comb, &bases[0]);

  for (size_t i = 0; i < PRODUCTS; i++) products[i] = (product){.factor = secret_scalar(), .base = &bases[i % PATH_BATCH]};
  require_memory(path->combine(sums, PATH_BATCH, products, 1));
  for (size_t i = TERMS - 1; i < PRODUCTS; i += TERMS) products[i].base = &bases[0], products[i].comb = &comb;
  require_memory(path->combine(sums, PATH_BATCH - 1, products, TERMS));
  require_memory(path->combine(sums, 1, products, TERMS));
  require_memory(path->sum(sums, products, 1));
  require_memory(path->sum(sums, products, FEW_PRODUCTS));
  require_memory(path->sum(sums, products, PRODUCTS));
  for (size_t i = 0; i < TERMS; i++) products[i].base = &bases[0], products[i].comb = &comb;
  require_memory(path->combine(sums, TERMS, products, 1));
  require_memory(path->sum(sums, products, 2));
  path->encode(encodings, sums, 1);
  uint8_t shared[2 * 3 * 32];
  require_memory(multiply_encodings(path, shared, uniform, 2, encodings, 3));
}

static void branch_on_a_secret(void) {
  if (scalar_mul(secret_scalar(), secret_scalar()).word[0] & 1) puts("odd");
}

int main(int count, char **arguments) {
  if (!RUNNING_ON_VALGRIND || count != 2) return fputs("usage: valgrind PROGRAM PATH|planted\n", stderr), 2;
  if (strcmp(arguments[1], "planted") == 0) return branch_on_a_secret(), 0;
  if (strcmp(arguments[1], "plain") == 0) {
    check_hashes();
    check_scalars();
    check_outer_products();
    check_joint_tables();
  }
  named_path paths[MAX_PATHS];
  for (size_t i = list_paths(paths); i-- > 0;) {
    if (strcmp(arguments[1], paths[i].name) == 0) return check_points(paths[i].path), 0;
  }
  return fputs("no such path\n", stderr), 2;
}
