/*
 * What the group's bindings share; src/crypto/group.ts says what each export does. They keep no state between calls,
 * so any number of threads may call them.
 */
#ifndef COINCYNC_GROUP_BINDING_H
#define COINCYNC_GROUP_BINDING_H

#include "../addon.h"
#include "paths.h"

/* A byte array seen as `count` entries of one size. */
typedef struct {
  uint8_t *data;
  size_t count;
} list;

/* Every bool function below throws a JavaScript error when it returns false. */
bool get_list(napi_env env, napi_value value, size_t entry_size, list *out);
/* For a function whose one argument is a list. */
bool get_only_list(napi_env env, napi_callback_info info, size_t entry_size, list *out);
/* A new Uint8Array of zeros, aligned for any type. */
bool new_list(napi_env env, size_t count, size_t entry_size, napi_value *value, void **data);
bool require_lengths(napi_env env, bool agree);
bool require_memory(napi_env env, bool allocated);

/* A list of one entry stands for every index. */
static inline size_t spread_index(const list *entries, size_t index) { return entries->count == 1 ? 0 : index; }

/* The path that the running function was exported for. */
const point_path *path_of(napi_env env, napi_callback_info info);

napi_value sum_spans(napi_env env, napi_callback_info info);
napi_value multiply_encodings_here(napi_env env, napi_callback_info info);
napi_value multiply_encodings_aside(napi_env env, napi_callback_info info);

void export_scalar_functions(napi_env env, napi_value exports);
void export_point_functions(napi_env env, napi_value exports);

#endif
