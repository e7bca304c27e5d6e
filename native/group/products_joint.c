/*
 * Constant-time sums of many products. An odd scalar can be written with the binary digits 1 and -1 alone, so each
 * place adds one of the 16 sums P0 +- P1 +- P2 +- P3 +- P4, or its negative, for five points at once. That is about 55
 * additions for a point, where a window of its own takes 71.
 */
#include <stdlib.h>

#include "products.h"
#include "signed_table.h"

#define JOINED 5
#define ENTRIES (1 << (JOINED - 1))
#define PLACES (SCALAR_BITS + 1)
/* Tables that share one chain of doublings. */
#define CHAIN_TABLES 32

/* Bit t - 1 of an entry's number is set where it subtracts point t. A digit is that number, plus ENTRIES to negate. */
typedef struct {
  addend entry[ENTRIES];
  uint8_t digit[PLACES];
} joint_table;

/* What fills up the last table. */
static const product NO_PRODUCT = {.base = &POINT_IDENTITY};

static void table_build(joint_table *table, const product *products, size_t count) {
  const product *joined[JOINED];
  for (size_t t = 0; t < JOINED; t++) joined[t] = t < count ? &products[t] : &NO_PRODUCT;

  point sums[ENTRIES];
  sums[0] = *joined[0]->base;
  for (size_t t = 1; t < JOINED; t++) point_add(&sums[0], &sums[0], joined[t]->base);
  for (size_t t = 1, half = 1; t < JOINED; t++, half *= 2) {
    point twice = *joined[t]->base;
    addend step;
    point_double(&twice, 1);
    point_to_addend(&step, &twice);
    for (size_t i = 0; i < half; i++) point_add_addend(&sums[half + i], &sums[i], &step, true);
  }
  for (size_t i = 0; i < ENTRIES; i++) point_to_addend(&table->entry[i], &sums[i]);

  uint64_t signs[JOINED][4];
  for (size_t t = 0; t < JOINED; t++) scalar_sign_digits(signs[t], &joined[t]->factor);
  for (unsigned place = 0; place < PLACES; place++) {
    uint64_t first = signs[0][place / 64], digit = (~first >> place % 64 & 1) * ENTRIES;
    for (size_t t = 1; t < JOINED; t++) digit |= ((first ^ signs[t][place / 64]) >> place % 64 & 1) << (t - 1);
    table->digit[place] = (uint8_t)digit;
  }
  wipe(signs, sizeof signs);
}

static void add_chain(point *sum, const joint_table *tables, size_t count) {
  point chain = POINT_IDENTITY;
  addend entry;
  for (unsigned place = PLACES; place-- > 0;) {
    for (size_t i = 0; i < count; i++) {
      signed_look_up(&entry, tables[i].entry, ENTRIES, tables[i].digit[place]);
      point_add_addend(&chain, &chain, &entry, false);
    }
    if (place > 0) point_double(&chain, 1);
  }
  point_add(sum, sum, &chain);
}

bool sum_products_jointly(point *sum, const product *products, size_t count) {
  joint_table *tables = malloc(CHAIN_TABLES * sizeof(joint_table));
  if (!tables) return false;
  *sum = POINT_IDENTITY;
  for (size_t next = 0; next < count;) {
    size_t built = 0;
    for (; built < CHAIN_TABLES && next < count; next += JOINED) {
      table_build(&tables[built++], products + next, count - next);
    }
    add_chain(sum, tables, built);
    wipe(tables, built * sizeof(joint_table));
  }
  free(tables);
  return true;
}
