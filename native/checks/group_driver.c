/*
 * The group's plain path without Node, for a machine that is only emulated. Each line of input is an operation and two
 * lists in hex ("-" for an empty one), and gets one line of hex. test/native/arm64.test.ts says what each gives.
 */
#include <stdio.h>
#include <stdlib.h>

#include "../group/hashes.h"
#include "../group/outer_products.h"
#include "../group/paths.h"

#define MAX_ENTRIES 1024

static uint8_t first[64 * MAX_ENTRIES], second[64 * MAX_ENTRIES], out[64 * MAX_ENTRIES];
static size_t first_length, second_length;
static point points[MAX_ENTRIES];

static void require(bool condition) {
  if (!condition) abort();
}

static size_t read_hex(uint8_t *bytes) {
  static char text[2 * sizeof first + 1];
  require(scanf("%131072s", text) == 1);
  size_t length = strlen(text) / 2;
  for (size_t i = 0; i < length; i++) {
    bytes[i] = (uint8_t)strtoul((char[]){text[2 * i], text[2 * i + 1], 0}, NULL, 16);
  }
  return length;
}

static size_t entrywise(scalar_operation operation) {
  scalars_entrywise(operation, out, first_length / SCALAR_BYTES, first, SCALAR_BYTES, second, SCALAR_BYTES);
  return first_length;
}

static size_t encode(const point *p) {
  PLAIN_PATH.encode(out, p, 1);
  return 32;
}

static size_t decode_points(const uint8_t *encodings, size_t length) {
  for (size_t i = 0; i < length / 32; i++) {
    uint8_t valid;
    PLAIN_PATH.decode(&points[i], &valid, encodings + 32 * i, 1);
    require(valid);
  }
  return length / 32;
}

/* With tables, each point gets its odd multiples, and the first a comb. */
static size_t sum(product_adder *add_products, bool with_tables) {
  static product products[MAX_ENTRIES];
  static odd_table tables[MAX_ENTRIES];
  static comb_table comb;
  size_t count = decode_points(second, second_length);
  for (size_t i = 0; i < count; i++) {
    products[i] = (product){.factor = scalar_load(first + SCALAR_BYTES * i), .base = &points[i]};
    if (!with_tables) continue;
    odd_table_build(&tables[i], &points[i]);
    products[i].odd_multiples = &tables[i];
  }
  if (with_tables) {
    comb_table_build(&comb, &points[0]);
    products[0].comb = &comb;
  }
  point total;
  require(add_products(&total, products, count));
  return encode(&total);
}

static size_t outer_product(void) {
  size_t width = second_length / SCALAR_BYTES, count = first_length / SCALAR_BYTES * width;
  span all = {.end = (uint32_t)count};
  require(sum_outer_products(out, count, &(outer_products){first, second, &all, count / width, width, 1}, true));
  return count * SCALAR_BYTES;
}

/* Returns the length of `out`. */
static size_t perform(const char *operation) {
#define IS(name) (strcmp(operation, name) == 0)
  if (IS("blake3")) return blake3(out, second[0], first, first_length), second[0];
  if (IS("keccak")) return keccak_permute(memcpy(out, first, KECCAK_STATE_BYTES)), KECCAK_STATE_BYTES;
  if (IS("reduce")) return scalar_store(out, scalar_load_wide(first)), SCALAR_BYTES;
  if (IS("add")) return entrywise(SCALAR_ADD);
  if (IS("subtract")) return entrywise(SCALAR_SUB);
  if (IS("multiply")) return entrywise(SCALAR_MUL);
  if (IS("invert")) return scalars_invert(out, first, first_length / SCALAR_BYTES) ? first_length : 0;
  if (IS("subsets")) {
    size_t rows = second_length / first_length;
    require(scalars_sum_subset_products(out, first, second, first_length / SCALAR_BYTES, rows));
    return SCALAR_BYTES << rows;
  }
  if (IS("outer")) return outer_product();
  if (IS("map")) return PLAIN_PATH.from_uniform(points, first, 1), encode(points);
  if (IS("decode")) return PLAIN_PATH.decode(points, out + 32, first, 1), encode(points) + 1;
  if (IS("difference")) {
    decode_points(first, first_length);
    point_negate(&points[1], &points[1]);
    point_add(points, points, &points[1]);
    return encode(points);
  }
  if (IS("sum")) return sum(PLAIN_PATH.sum, false);
  if (IS("sum-tables")) return sum(PLAIN_PATH.sum, true);
  if (IS("sum-vartime")) return sum(PLAIN_PATH.sum_vartime, false);
  if (IS("sum-vartime-tables")) return sum(PLAIN_PATH.sum_vartime, true);
  abort();
}

int main(void) {
  char operation[32];
  while (scanf("%31s", operation) == 1) {
    first_length = read_hex(first);
    second_length = read_hex(second);
    for (size_t i = 0, length = perform(operation); i < length; i++) printf("%02x", out[i]);
    puts("");
    fflush(stdout);
  }
  return 0;
}
