/* The group's entry points. One that depends on the path runs on the plain one and on another, which must agree. */
#include <stdio.h>

#include "fuzz.h"

/*
 * A call has a count n. The letters stand for n scalars (s), n or one or a multiple (S), points (p), encodings (e),
 * wide strings (w) and bytes (b), for n itself (n), and for what `argument` says.
 */
static const target TARGETS[] = {
    {"blake3Each", "mnl"},
    {"keccakPermute", "k"},
    {"reduceWide", "w"},
    {"scalarsFromBits", "b"},
    {"add", "SS"},
    {"subtract", "SS"},
    {"multiply", "SS"},
    {"sum", "s"},
    {"invert", "s"},
    {"sumSubsetProducts", "sS"},
    {"sumOuterProducts", "O"},
    {"oddMultiples", "p"},
    {"comb", "1"},
    {"negateEach", "p"},
    {"addEach", "pp"},
    {"chooseEach", "b88"},
    {"chooseAndSubtract", "C"},
    {"sumPoints", "p"},
    {"encodeDoubles", "p"},
    {"encode", "p"},
    {"decode", "eb", true},
    {"mapToPoints", "w", true},
    {"multiplyEncodings", "fe"},
    {"multiplyEncodingsAside", "fe"},
    {"combineEach", "nT", true},
    {"combineEachVartime", "nT", true},
    {"sumProducts", "t", true},
    {"sumProductsVartime", "t", true},
};

enum { POOL = 16, MOST_POINTS = 1200, MOST_WITH_TABLES = 20 };

/* Sound points, the identity first, with what belongs to each. */
static napi_value plain, pool, encodings, odd_tables, combs;

static void set_up(napi_value group) {
  plain = property(property(group, "paths"), "plain");
  check(plain, "the group has no plain path");
  napi_value uniform = some_bytes(64 * POOL);
  memset(uniform->data, 0, 64);
  pool = MUST(plain, "mapToPoints", uniform);
  encodings = MUST(plain, "encode", pool);
  odd_tables = MUST(group, "oddMultiples", pool);
  napi_value one = new_bytes(pool->length / POOL, 0);
  for (size_t i = 0; i < POOL; i++) {
    memcpy(one->data, pool->data + i * one->length, one->length);
    napi_value comb = MUST(group, "comb", one);
    if (i == 0) combs = new_bytes(POOL * comb->length, 0);
    memcpy(combs->data + i * comb->length, comb->data, comb->length);
  }
}

static napi_value picked(napi_value from, napi_value indices) {
  size_t size = from->length / POOL;
  napi_value list = new_bytes(indices->length * size, 0);
  for (size_t i = 0; i < indices->length; i++) {
    memcpy(list->data + i * size, from->data + indices->data[i] % POOL * size, size);
  }
  return list;
}

/* Turns some entries into numbers beside 0, the group's order, the field's prime and 2^256. */
static napi_value with_edges(napi_value list) {
  static const uint64_t EDGES[][4] = {{0},
                                      {0x5812631a5cf5d3ed, 0x14def9dea2f79cd6, 0, 1ull << 60},
                                      {-19ull, -1ull, -1ull, -1ull >> 1},
                                      {-2ull, -1ull, -1ull, -1ull}};
  for (size_t edits = one_in(2) ? below(8) : 0; edits > 0 && list->length > 0; edits--) {
    uint64_t edge[4];
    memcpy(edge, PICK(EDGES), sizeof edge);
    edge[0] += below(3) - 1;
    size_t at = 32 * below(list->length / 32), end = one_in(8) ? list->length : at + 32;
    for (; at < end; at += 32) memcpy(list->data + at, edge, sizeof edge);
  }
  return list;
}

static napi_value scalars(size_t count) { return with_edges(some_bytes(32 * count)); }

static napi_value points(size_t count) {
  if (count <= 8 && one_in(4)) return MUST(plain, "mapToPoints", scalars(2 * count));
  return picked(pool, some_bytes(count));
}

/* Scalars, points and their two kinds of table. In lanes, a list of one stands for all. */
static napi_value terms(size_t count, bool is_in_lanes) {
  napi_value list = new_value(ARRAY);
  size_t term_count = count < 10 && one_in(8) ? below(18) : 1 + below(count < 100 ? 3 : 1);
  for (size_t t = 0; t < term_count; t++) {
    append(list, scalars(is_in_lanes && one_in(3) ? 1 : count));
    napi_value indices = some_bytes(is_in_lanes && one_in(3) ? 1 : count);
    append(list, picked(pool, indices));
    append(list, indices->length <= 200 && one_in(3) ? picked(odd_tables, indices) : new_bytes(0, 0));
    append(list, indices->length <= MOST_WITH_TABLES && one_in(4) ? picked(combs, indices) : new_bytes(0, 0));
  }
  return list;
}

/* Spans that mostly fit. */
static void append_outer_products(napi_value list, size_t count) {
  size_t span_count = 1 + below(one_in(8) ? 200 : 6), rows = 1 + below(12), width = 1 + below(40);
  napi_value spans = new_bytes(12 * span_count, 0);
  for (size_t i = 0; i < span_count; i++) {
    size_t length = below(1 + (count < rows * width ? count : rows * width)), start = below(1 + count - length);
    uint32_t span[3] = {start, start + length, below(1 + rows * width - length)};
    memcpy(spans->data + sizeof span * i, span, sizeof span);
  }
  append(list, new_number(count));
  append(list, scalars(span_count * rows));
  append(list, scalars(span_count * width));
  append(list, spans);
}

/* Each choice is among four points. */
static void append_choices(napi_value list, size_t count) {
  size_t choice_count = below(4);
  append(list, some_bytes(choice_count));
  append(list, points((1 + count % 4) << 2 * choice_count));
}

static napi_value argument(char letter, size_t count) {
  switch (letter) {
  case 's': return scalars(count);
  case 'S': return scalars(one_in(4) ? 1 : count < 20 && one_in(3) ? count * below(8) : count);
  case 'f': return scalars(count < 100 ? below(4) : 1);
  case 'w': return scalars(2 * count);
  case 'e': return one_in(4) ? scalars(count) : with_edges(picked(encodings, some_bytes(count)));
  case 'p': return points(count);
  case '1': return points(1);
  case '8': return points(8 * count);
  case 'b': return some_bytes(count);
  case 'm': return some_bytes(count * below(count < 4 ? 9000 : 130));
  case 'k': return some_bytes(200);
  case 'n': return new_number(count);
  case 'l': return new_number(below(200));
  case 't': return terms(count, false);
  case 'T': return terms(count, true);
  }
  check(false, "a target has an unknown letter");
  return NULL;
}

typedef struct {
  napi_value arguments, result;
  bool is_spoilt;
} outcome;

static outcome run_on(napi_value owner, const target *chosen) {
  /* Long lists reach the bucket method and the joint tables, and are rare because they are slow. */
  size_t count = one_in(256) ? below(MOST_POINTS) : one_in(24) ? below(200) : (1 + below(20)) % 20;
  napi_value list = new_value(ARRAY);
  for (const char *letter = chosen->letters; *letter; letter++) {
    if (*letter == 'O') append_outer_products(list, count);
    else if (*letter == 'C') append_choices(list, count);
    else append(list, argument(*letter, count));
  }
  bool is_spoilt = spoil(list);
  return (outcome){list, attempt(owner, chosen->name, list), is_spoilt};
}

static bool agree(const target *chosen, outcome first, outcome second) {
  if (!first.result || !second.result) return first.result == second.result;
  /* Bytes that are no point may give any result. */
  if (first.is_spoilt) return first.result->length == second.result->length;
  for (size_t i = 0; i < first.arguments->length; i++) {
    napi_value own = first.arguments->items[i];
    if (own->kind == TYPED_ARRAY && !same_bytes(own, second.arguments->items[i])) return false;
  }
  if (!chosen->gives_points) return same_bytes(first.result, second.result);
  return same_bytes(MUST(plain, "encode", first.result), MUST(plain, "encode", second.result));
}

static void run(napi_value group, const target *chosen) {
  if (!property(plain, chosen->name)) {
    run_on(group, chosen);
    return;
  }
  napi_value paths = property(group, "paths");
  size_t other = below(paths->length);
  choices start = input;
  outcome expected = run_on(plain, chosen);
  if (paths->items[other] == plain) return;
  input = start;
  bool is_same = agree(chosen, expected, run_on(paths->items[other], chosen));
  if (!is_same) fprintf(stderr, "In %s on %s:\n", chosen->name, paths->names[other]);
  check(is_same, "a path differs from the plain one");
}

const part GROUP_PART = {"group", TARGETS, COUNT_OF(TARGETS), set_up, run};
