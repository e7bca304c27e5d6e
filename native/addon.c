#include "addon.h"

bool require(napi_env env, bool condition, const char *message) {
  if (!condition) napi_throw_range_error(env, NULL, message);
  return condition;
}

bool get_arguments(napi_env env, napi_callback_info info, size_t count, napi_value *arguments) {
  size_t given = count;
  bool ok = napi_get_cb_info(env, info, &given, arguments, NULL, NULL) == napi_ok;
  return require(env, ok && given == count, "wrong number of arguments");
}

bool get_bytes(napi_env env, napi_value value, byte_span *bytes) {
  napi_typedarray_type type;
  void *data;
  bool ok = napi_get_typedarray_info(env, value, &type, &bytes->length, &data, NULL, NULL) == napi_ok;
  if (!require(env, ok && type == napi_uint8_array, "expected a Uint8Array")) return false;
  /* An empty array may have no storage, and memcpy from NULL is undefined even for no bytes. */
  static uint8_t nothing;
  bytes->data = bytes->length ? data : &nothing;
  return true;
}

bool get_exact_bytes(napi_env env, napi_value value, size_t length, uint8_t **data) {
  byte_span bytes;
  if (!get_bytes(env, value, &bytes)) return false;
  *data = bytes.data;
  return require(env, bytes.length == length, "a byte array has the wrong length");
}

bool get_uint32(napi_env env, napi_value value, uint32_t *number) {
  double exact;
  bool ok = napi_get_value_double(env, value, &exact) == napi_ok && exact >= 0 && exact <= UINT32_MAX;
  if (ok) *number = (uint32_t)exact;
  return require(env, ok && *number == exact, "expected an integer from 0 to 2^32 - 1");
}

napi_value js_boolean(napi_env env, bool value) {
  napi_value result;
  napi_get_boolean(env, value, &result);
  return result;
}

napi_value js_number(napi_env env, double value) {
  napi_value result;
  napi_create_double(env, value, &result);
  return result;
}

void export_function(napi_env env, napi_value exports, const char *name, napi_callback function) {
  napi_value value;
  napi_create_function(env, name, NAPI_AUTO_LENGTH, function, NULL, &value);
  napi_set_named_property(env, exports, name, value);
}

/* Raise it, here and in src/support/addon.ts, whenever an export is added, moved or changed. */
enum { INTERFACE_VERSION = 1 };

NAPI_MODULE_INIT() {
  napi_value version;
  napi_create_uint32(env, INTERFACE_VERSION, &version);
  napi_set_named_property(env, exports, "interfaceVersion", version);
  napi_set_named_property(env, exports, "group", group_exports(env));
  napi_set_named_property(env, exports, "randomx", randomx_exports(env));
  napi_set_named_property(env, exports, "argon2id", argon2id_exports(env));
  napi_set_named_property(env, exports, "mappedPages", mapped_pages_exports(env));
  return exports;
}
