/* What the addon's parts share: their entry points, and checked access to arguments. */
#ifndef COINCYNC_ADDON_H
#define COINCYNC_ADDON_H

#include <node_api.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Each returns its part's exports, or undefined where the part does not run on this machine. */
napi_value group_exports(napi_env env);
napi_value randomx_exports(napi_env env);
napi_value argon2id_exports(napi_env env);
napi_value mapped_pages_exports(napi_env env);

typedef struct {
  uint8_t *data;
  size_t length;
} byte_span;

/* Every bool function below throws a JavaScript error when it returns false. */
bool require(napi_env env, bool condition, const char *message);
bool get_arguments(napi_env env, napi_callback_info info, size_t count, napi_value *arguments);
bool get_bytes(napi_env env, napi_value value, byte_span *bytes);
bool get_exact_bytes(napi_env env, napi_value value, size_t length, uint8_t **data);
bool get_uint32(napi_env env, napi_value value, uint32_t *number);

napi_value js_boolean(napi_env env, bool value);
napi_value js_number(napi_env env, double value);
void export_function(napi_env env, napi_value exports, const char *name, napi_callback function);

#endif
