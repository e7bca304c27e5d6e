#include <stdlib.h>

#include "binding.h"
#include "outer_products.h"

#define MAX_SUBSET_ROWS 16

static uint8_t *scalar_at(void *scalars, size_t index) { return (uint8_t *)scalars + index * SCALAR_BYTES; }

static bool get_two_lists(napi_env env, napi_callback_info info, list *first, list *second) {
  napi_value arguments[2];
  return get_arguments(env, info, 2, arguments) && get_list(env, arguments[0], SCALAR_BYTES, first) &&
         get_list(env, arguments[1], SCALAR_BYTES, second);
}

static napi_value reduce_wide(napi_env env, napi_callback_info info) {
  list wide;
  napi_value result;
  void *out;
  if (!get_only_list(env, info, 64, &wide) || !new_list(env, wide.count, SCALAR_BYTES, &result, &out)) return NULL;
  for (size_t i = 0; i < wide.count; i++) scalar_store(scalar_at(out, i), scalar_load_wide(wide.data + 64 * i));
  return result;
}

static napi_value scalars_from_bits(napi_env env, napi_callback_info info) {
  list bytes;
  napi_value result;
  void *out;
  if (!get_only_list(env, info, 1, &bytes) || !new_list(env, 8 * bytes.count, SCALAR_BYTES, &result, &out)) return NULL;
  for (size_t i = 0; i < 8 * bytes.count; i++) scalar_store(scalar_at(out, i), (scalar){{bit_at(bytes.data, i)}});
  return result;
}

static size_t step_of(const list *scalars) { return spread_index(scalars, 1) * SCALAR_BYTES; }

static napi_value entrywise(napi_env env, napi_callback_info info, scalar_operation operation) {
  list left, right;
  napi_value result;
  void *out;
  if (!get_two_lists(env, info, &left, &right)) return NULL;
  size_t count = left.count == 1 ? right.count : left.count;
  if (!require_lengths(env, right.count == 1 || right.count == count) ||
      !new_list(env, count, SCALAR_BYTES, &result, &out)) {
    return NULL;
  }
  scalars_entrywise(operation, out, count, left.data, step_of(&left), right.data, step_of(&right));
  return result;
}

static napi_value add(napi_env env, napi_callback_info info) { return entrywise(env, info, SCALAR_ADD); }
static napi_value subtract(napi_env env, napi_callback_info info) { return entrywise(env, info, SCALAR_SUB); }
static napi_value multiply(napi_env env, napi_callback_info info) { return entrywise(env, info, SCALAR_MUL); }

static napi_value sum(napi_env env, napi_callback_info info) {
  list terms;
  napi_value result;
  void *out;
  if (!get_only_list(env, info, SCALAR_BYTES, &terms) || !new_list(env, 1, SCALAR_BYTES, &result, &out)) return NULL;
  scalar total = {{0}};
  for (size_t i = 0; i < terms.count; i++) total = scalar_add(total, scalar_load(scalar_at(terms.data, i)));
  scalar_store(out, total);
  return result;
}

static napi_value invert(napi_env env, napi_callback_info info) {
  list in;
  napi_value result;
  void *out;
  bool done = get_only_list(env, info, SCALAR_BYTES, &in) && new_list(env, in.count, SCALAR_BYTES, &result, &out) &&
              require(env, scalars_invert(out, in.data, in.count), "zero has no inverse");
  return done ? result : NULL;
}

static napi_value sum_subset_products(napi_env env, napi_callback_info info) {
  list firsts, factors;
  napi_value result;
  void *out;
  if (!get_two_lists(env, info, &firsts, &factors) || !require_lengths(env, firsts.count > 0)) return NULL;
  size_t rows = factors.count / firsts.count;
  bool done = require_lengths(env, rows * firsts.count == factors.count && rows <= MAX_SUBSET_ROWS) &&
              new_list(env, (size_t)1 << rows, SCALAR_BYTES, &result, &out) &&
              require_memory(env, scalars_sum_subset_products(out, firsts.data, factors.data, firsts.count, rows));
  return done ? result : NULL;
}

static bool spans_fit(const outer_products *in, size_t count) {
  for (size_t k = 0; k < in->span_count; k++) {
    span own = in->spans[k];
    size_t length = own.end - own.start;
    if (own.start > own.end || own.end > count || own.skip + length > (uint128)in->rows * in->width) return false;
  }
  return true;
}

napi_value sum_spans(napi_env env, napi_callback_info info) {
  napi_value arguments[4], result;
  uint32_t count;
  list lefts, rights, spans;
  void *out;
  if (!get_arguments(env, info, 4, arguments) || !get_uint32(env, arguments[0], &count) ||
      !get_list(env, arguments[1], SCALAR_BYTES, &lefts) || !get_list(env, arguments[2], SCALAR_BYTES, &rights) ||
      !get_list(env, arguments[3], sizeof(span), &spans) ||
      !require(env, spans.count <= MAX_SPANS, "the batch is too large") ||
      !require_lengths(env, spans.count > 0 && rights.count > 0 && lefts.count % spans.count == 0 &&
                                rights.count % spans.count == 0) ||
      !new_list(env, count, SCALAR_BYTES, &result, &out)) {
    return NULL;
  }
  /* A copy, which no other thread can change once it is checked. */
  span *copy = malloc(spans.count * sizeof(span));
  if (!require_memory(env, copy != NULL)) return NULL;
  memcpy(copy, spans.data, spans.count * sizeof(span));
  outer_products in = {lefts.data, rights.data, copy, lefts.count / spans.count, rights.count / spans.count, spans.count};
  bool done = require_lengths(env, spans_fit(&in, count)) &&
              require_memory(env, sum_outer_products(out, count, &in, path_of(env, info) == &PLAIN_PATH));
  free(copy);
  return done ? result : NULL;
}

void export_scalar_functions(napi_env env, napi_value exports) {
  export_function(env, exports, "reduceWide", reduce_wide);
  export_function(env, exports, "scalarsFromBits", scalars_from_bits);
  export_function(env, exports, "add", add);
  export_function(env, exports, "subtract", subtract);
  export_function(env, exports, "multiply", multiply);
  export_function(env, exports, "sum", sum);
  export_function(env, exports, "invert", invert);
  export_function(env, exports, "sumSubsetProducts", sum_subset_products);
}
