#include "binding.h"
#include "hashes.h"

/* Far above any batch, and below the length at which V8 ends the process instead of throwing. */
#define MAX_RESULT_BYTES ((size_t)1 << 30)

bool require_lengths(napi_env env, bool agree) { return require(env, agree, "the lengths do not agree"); }

bool require_memory(napi_env env, bool allocated) { return require(env, allocated, "out of memory"); }

bool get_list(napi_env env, napi_value value, size_t entry_size, list *out) {
  byte_span bytes;
  if (!get_bytes(env, value, &bytes)) return false;
  *out = (list){bytes.data, bytes.length / entry_size};
  return require(env, bytes.length % entry_size == 0, "a byte array has the wrong length");
}

bool get_only_list(napi_env env, napi_callback_info info, size_t entry_size, list *out) {
  napi_value argument;
  return get_arguments(env, info, 1, &argument) && get_list(env, argument, entry_size, out);
}

bool new_list(napi_env env, size_t count, size_t entry_size, napi_value *value, void **data) {
  if (!require(env, entry_size == 0 || count <= MAX_RESULT_BYTES / entry_size, "the batch is too large")) return false;
  napi_value buffer;
  size_t length = count * entry_size;
  return require_memory(env, napi_create_arraybuffer(env, length, data, &buffer) == napi_ok &&
                                 napi_create_typedarray(env, napi_uint8_array, length, buffer, 0, value) == napi_ok);
}

static napi_value blake3_each(napi_env env, napi_callback_info info) {
  napi_value arguments[3], result;
  byte_span messages;
  uint32_t count, out_length;
  void *out;
  if (!get_arguments(env, info, 3, arguments) || !get_bytes(env, arguments[0], &messages) ||
      !get_uint32(env, arguments[1], &count) || !get_uint32(env, arguments[2], &out_length)) {
    return NULL;
  }
  size_t length = count ? messages.length / count : 0;
  if (!require_lengths(env, length * count == messages.length) || !new_list(env, count, out_length, &result, &out)) {
    return NULL;
  }
  for (size_t i = 0; i < count && out_length > 0; i++) {
    blake3((uint8_t *)out + i * out_length, out_length, messages.data + i * length, length);
  }
  return result;
}

static napi_value permute(napi_env env, napi_callback_info info) {
  napi_value argument;
  uint8_t *state;
  if (get_arguments(env, info, 1, &argument) && get_exact_bytes(env, argument, KECCAK_STATE_BYTES, &state)) {
    keccak_permute(state);
  }
  return NULL;
}

napi_value group_exports(napi_env env) {
  napi_value exports;
  napi_create_object(env, &exports);
  export_function(env, exports, "blake3Each", blake3_each);
  export_function(env, exports, "keccakPermute", permute);
  export_scalar_functions(env, exports);
  export_point_functions(env, exports);
  return exports;
}
