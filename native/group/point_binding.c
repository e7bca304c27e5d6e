/* Points and tables travel as the raw bytes of their structs. Wrong bytes give a wrong result, never a wrong address. */
#include <stdlib.h>

#include "binding.h"
#include "doubles.h"

#define ENCODING_BYTES 32
#define MAX_TERMS 16

/* Each table list is empty, or has an entry for each point. */
typedef struct {
  list scalars, points, odd_tables, combs;
} term;

#define TERM_PARTS 4

static bool get_structs(napi_env env, napi_value value, size_t size, list *out) {
  return get_list(env, value, size, out) &&
         require(env, out->count == 0 || (uintptr_t)out->data % _Alignof(point) == 0, "points must be aligned");
}

static bool get_points(napi_env env, napi_value value, list *out) {
  return get_structs(env, value, sizeof(point), out);
}

static bool get_only_points(napi_env env, napi_callback_info info, list *out) {
  napi_value argument;
  return get_arguments(env, info, 1, &argument) && get_points(env, argument, out);
}

static point *point_at(void *points, size_t index) { return (point *)points + index; }

const point_path *path_of(napi_env env, napi_callback_info info) {
  void *path = NULL;
  napi_get_cb_info(env, info, NULL, NULL, NULL, &path);
  return path;
}

static napi_value decode(napi_env env, napi_callback_info info) {
  napi_value arguments[2], result;
  list encodings;
  uint8_t *valid;
  void *out;
  if (!get_arguments(env, info, 2, arguments) || !get_list(env, arguments[0], ENCODING_BYTES, &encodings) ||
      !get_exact_bytes(env, arguments[1], encodings.count, &valid) ||
      !new_list(env, encodings.count, sizeof(point), &result, &out)) {
    return NULL;
  }
  path_of(env, info)->decode(out, valid, encodings.data, encodings.count);
  return result;
}

static napi_value encode(napi_env env, napi_callback_info info) {
  list in;
  napi_value result;
  void *out;
  if (!get_only_points(env, info, &in) || !new_list(env, in.count, ENCODING_BYTES, &result, &out)) return NULL;
  path_of(env, info)->encode(out, point_at(in.data, 0), in.count);
  return result;
}

static napi_value encode_doubles(napi_env env, napi_callback_info info) {
  list in;
  napi_value result;
  void *out;
  if (!get_only_points(env, info, &in) || !new_list(env, in.count, ENCODING_BYTES, &result, &out)) return NULL;
  ristretto_encode_doubles(out, (const point *)in.data, in.count);
  return result;
}

static napi_value map_to_points(napi_env env, napi_callback_info info) {
  list in;
  napi_value result;
  void *out;
  if (!get_only_list(env, info, 64, &in) || !new_list(env, in.count, sizeof(point), &result, &out)) return NULL;
  path_of(env, info)->from_uniform(out, in.data, in.count);
  return result;
}

static napi_value odd_multiples(napi_env env, napi_callback_info info) {
  list in;
  napi_value result;
  void *out;
  if (!get_only_points(env, info, &in) || !new_list(env, in.count, sizeof(odd_table), &result, &out)) return NULL;
  for (size_t i = 0; i < in.count; i++) odd_table_build((odd_table *)out + i, point_at(in.data, i));
  return result;
}

static napi_value comb(napi_env env, napi_callback_info info) {
  list in;
  napi_value result;
  void *out;
  if (!get_only_points(env, info, &in) || !require_lengths(env, in.count == 1) ||
      !new_list(env, 1, sizeof(comb_table), &result, &out)) {
    return NULL;
  }
  comb_table_build(out, point_at(in.data, 0));
  return result;
}

static napi_value negate_each(napi_env env, napi_callback_info info) {
  list in;
  napi_value result;
  void *out;
  if (!get_only_points(env, info, &in) || !new_list(env, in.count, sizeof(point), &result, &out)) return NULL;
  for (size_t i = 0; i < in.count; i++) point_negate(point_at(out, i), point_at(in.data, i));
  return result;
}

static bool get_point_pairs(napi_env env, const napi_value arguments[2], list *first, list *second) {
  return get_points(env, arguments[0], first) && get_points(env, arguments[1], second) &&
         require_lengths(env, first->count == second->count);
}

static napi_value add_each(napi_env env, napi_callback_info info) {
  napi_value arguments[2], result;
  list left, right;
  void *out;
  if (!get_arguments(env, info, 2, arguments) || !get_point_pairs(env, arguments, &left, &right) ||
      !new_list(env, left.count, sizeof(point), &result, &out)) {
    return NULL;
  }
  for (size_t i = 0; i < left.count; i++) point_add(point_at(out, i), point_at(left.data, i), point_at(right.data, i));
  return result;
}

static napi_value choose_each(napi_env env, napi_callback_info info) {
  napi_value arguments[3], result;
  list bits, set, clear;
  void *out;
  if (!get_arguments(env, info, 3, arguments) || !get_list(env, arguments[0], 1, &bits) ||
      !get_point_pairs(env, arguments + 1, &set, &clear) || !require_lengths(env, set.count == 8 * bits.count) ||
      !new_list(env, set.count, sizeof(point), &result, &out)) {
    return NULL;
  }
  for (size_t i = 0; i < set.count; i++) {
    point_select(point_at(out, i), mask_of(bit_at(bits.data, i)), point_at(set.data, i), point_at(clear.data, i));
  }
  return result;
}

static napi_value choose_and_subtract(napi_env env, napi_callback_info info) {
  napi_value arguments[2], result;
  list choices, in;
  void *out;
  if (!get_arguments(env, info, 2, arguments) || !get_list(env, arguments[0], 1, &choices) ||
      !get_points(env, arguments[1], &in) ||
      !require_lengths(env, choices.count < 32 && in.count > 0 && in.count % ((size_t)1 << 2 * choices.count) == 0) ||
      !new_list(env, in.count, sizeof(point), &result, &out)) {
    return NULL;
  }
  memcpy(out, in.data, in.count * sizeof(point));
  for (unsigned j = 0; j < choices.count; j++) points_choose_and_subtract(out, in.count, j, choices.data[j]);
  return result;
}

static napi_value sum_points(napi_env env, napi_callback_info info) {
  list in;
  napi_value result;
  void *out;
  if (!get_only_points(env, info, &in) || !new_list(env, 1, sizeof(point), &result, &out)) return NULL;
  *point_at(out, 0) = POINT_IDENTITY;
  for (size_t i = 0; i < in.count; i++) point_add(out, out, point_at(in.data, i));
  return result;
}

static bool get_term(napi_env env, const napi_value parts[TERM_PARTS], term *out) {
  return get_list(env, parts[0], SCALAR_BYTES, &out->scalars) && get_points(env, parts[1], &out->points) &&
         get_structs(env, parts[2], sizeof(odd_table), &out->odd_tables) &&
         get_structs(env, parts[3], sizeof(comb_table), &out->combs) &&
         require_lengths(env, out->odd_tables.count == 0 || out->odd_tables.count == out->points.count) &&
         require_lengths(env, out->combs.count == 0 || out->combs.count == out->points.count);
}

static bool get_terms(napi_env env, napi_value array, term terms[MAX_TERMS], size_t *count) {
  napi_value parts[MAX_TERMS * TERM_PARTS];
  uint32_t length = 0;
  bool ok = napi_get_array_length(env, array, &length) == napi_ok && length % TERM_PARTS == 0 &&
            length <= MAX_TERMS * TERM_PARTS;
  /* Reading an element can run JavaScript, so all are read before any pointer is taken. */
  for (uint32_t i = 0; ok && i < length; i++) ok = napi_get_element(env, array, i, &parts[i]) == napi_ok;
  if (!require(env, ok, "expected at most 16 terms")) return false;
  *count = length / TERM_PARTS;
  for (size_t t = 0; ok && t < *count; t++) ok = get_term(env, parts + t * TERM_PARTS, &terms[t]);
  return ok;
}

static product product_at(const term *from, size_t index) {
  size_t i = spread_index(&from->points, index);
  return (product){
      .factor = scalar_load(from->scalars.data + spread_index(&from->scalars, index) * SCALAR_BYTES),
      .base = point_at(from->points.data, i),
      .odd_multiples = from->odd_tables.count ? (const odd_table *)from->odd_tables.data + i : NULL,
      .comb = from->combs.count ? (const comb_table *)from->combs.data + i : NULL,
  };
}

static napi_value combine_lanes(napi_env env, napi_callback_info info, product_combiner *combine) {
  napi_value arguments[2], result;
  term terms[MAX_TERMS];
  size_t term_count;
  uint32_t lanes;
  void *out;
  if (!get_arguments(env, info, 2, arguments) || !get_uint32(env, arguments[0], &lanes) ||
      !get_terms(env, arguments[1], terms, &term_count)) {
    return NULL;
  }
  for (size_t t = 0; t < term_count; t++) {
    size_t scalars = terms[t].scalars.count, points = terms[t].points.count;
    if (!require_lengths(env, (scalars == 1 || scalars == lanes) && (points == 1 || points == lanes))) return NULL;
  }
  if (!new_list(env, lanes, sizeof(point), &result, &out)) return NULL;
  product products[PATH_BATCH * MAX_TERMS];
  bool done = true;
  for (size_t first = 0; done && first < lanes; first += PATH_BATCH) {
    size_t count = lanes - first < PATH_BATCH ? lanes - first : PATH_BATCH;
    for (size_t lane = 0; lane < count; lane++) {
      for (size_t t = 0; t < term_count; t++) products[lane * term_count + t] = product_at(&terms[t], first + lane);
    }
    done = combine(point_at(out, first), count, products, term_count);
  }
  wipe(products, PATH_BATCH * term_count * sizeof(product));
  return require_memory(env, done) ? result : NULL;
}

static napi_value sum_terms(napi_env env, napi_callback_info info, product_adder *add_products) {
  napi_value argument, result;
  term terms[MAX_TERMS];
  size_t term_count, count = 0;
  void *out;
  if (!get_arguments(env, info, 1, &argument) || !get_terms(env, argument, terms, &term_count)) return NULL;
  for (size_t t = 0; t < term_count; t++) {
    if (!require_lengths(env, terms[t].scalars.count == terms[t].points.count)) return NULL;
    count += terms[t].points.count;
  }
  if (!new_list(env, 1, sizeof(point), &result, &out)) return NULL;
  product *products = malloc((count + 1) * sizeof(product)), *next = products;
  if (!require_memory(env, products != NULL)) return NULL;
  for (size_t t = 0; t < term_count; t++) {
    for (size_t i = 0; i < terms[t].points.count; i++) *next++ = product_at(&terms[t], i);
  }
  bool done = add_products(out, products, count);
  wipe(products, count * sizeof(product));
  free(products);
  return require_memory(env, done) ? result : NULL;
}

static napi_value combine_each(napi_env env, napi_callback_info info) {
  return combine_lanes(env, info, path_of(env, info)->combine);
}

static napi_value combine_each_vartime(napi_env env, napi_callback_info info) {
  return combine_lanes(env, info, path_of(env, info)->combine_vartime);
}

static napi_value sum_all(napi_env env, napi_callback_info info) {
  return sum_terms(env, info, path_of(env, info)->sum);
}

static napi_value sum_all_vartime(napi_env env, napi_callback_info info) {
  return sum_terms(env, info, path_of(env, info)->sum_vartime);
}

static void export_on_path(napi_env env, napi_value exports, const point_path *path) {
  static const struct {
    const char *name;
    napi_callback call;
  } functions[] = {{"decode", decode},
                   {"encode", encode},
                   {"multiplyEncodings", multiply_encodings_here},
                   {"multiplyEncodingsAside", multiply_encodings_aside},
                   {"mapToPoints", map_to_points},
                   {"combineEach", combine_each},
                   {"combineEachVartime", combine_each_vartime},
                   {"sumOuterProducts", sum_spans},
                   {"sumProducts", sum_all},
                   {"sumProductsVartime", sum_all_vartime}};
  for (size_t i = 0; i < sizeof functions / sizeof *functions; i++) {
    napi_value function;
    napi_create_function(env, functions[i].name, NAPI_AUTO_LENGTH, functions[i].call, (void *)path, &function);
    napi_set_named_property(env, exports, functions[i].name, function);
  }
}

/* `paths` holds the functions that depend on the path, for each that the machine runs, the fastest first. */
void export_point_functions(napi_env env, napi_value exports) {
  napi_value point_bytes;
  napi_create_uint32(env, sizeof(point), &point_bytes);
  napi_set_named_property(env, exports, "pointBytes", point_bytes);
  export_function(env, exports, "encodeDoubles", encode_doubles);
  export_function(env, exports, "oddMultiples", odd_multiples);
  export_function(env, exports, "comb", comb);
  export_function(env, exports, "negateEach", negate_each);
  export_function(env, exports, "addEach", add_each);
  export_function(env, exports, "chooseEach", choose_each);
  export_function(env, exports, "chooseAndSubtract", choose_and_subtract);
  export_function(env, exports, "sumPoints", sum_points);
  named_path paths[MAX_PATHS];
  napi_value by_name, functions;
  napi_create_object(env, &by_name);
  for (size_t i = 0, count = list_paths(paths); i < count; i++) {
    napi_create_object(env, &functions);
    export_on_path(env, functions, paths[i].path);
    napi_set_named_property(env, by_name, paths[i].name, functions);
  }
  napi_set_named_property(env, exports, "paths", by_name);
}
