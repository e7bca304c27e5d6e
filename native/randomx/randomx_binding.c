/* The engine as JavaScript sees it (src/randomx/native-engine.ts). Every argument is checked here. */
#include "../addon.h"
#include "rx.h"

static napi_value undefined(napi_env env) {
  napi_value value;
  napi_get_undefined(env, &value);
  return value;
}

#ifndef RX_SUPPORTED
napi_value randomx_exports(napi_env env) { return undefined(env); }
#else

#include "placement_binding.h"
#include "rx_aes.h"
#include "rx_argon2.h"
#include "rx_cpu.h"
#include "rx_vm.h"

static const napi_type_tag VM_TAG = {0x6f1c2b7d94e35a08, 0xb3d70c5e81a9462f};
static const char NO_CODE[] = "the system gives no memory for RandomX's generated code";

typedef enum { ANY, CACHE, DATASET } memory_kind;

static rx_shared *hold_id(napi_env env, uint32_t id, memory_kind kind, bool must_be_filled) {
  rx_shared *shared = rx_shared_hold(id);
  if (require(env, shared, "the RandomX cache or dataset has been released") &&
      require(env, kind == ANY || shared->is_dataset == (kind == DATASET), "the wrong kind of RandomX memory") &&
      require(env, !must_be_filled || shared->parts_missing == 0, "the RandomX cache or dataset is not filled yet")) {
    return shared;
  }
  rx_shared_drop(shared);
  return NULL;
}

/* The caller drops what this returns. NULL means that an error has been thrown. */
static rx_shared *hold(napi_env env, napi_value value, memory_kind kind, bool must_be_filled) {
  uint32_t id;
  return get_uint32(env, value, &id) ? hold_id(env, id, kind, must_be_filled) : NULL;
}

/* hasVectorWidth(bits): boolean */
static napi_value has_vector_width(napi_env env, napi_callback_info info) {
  napi_value argument;
  uint32_t bits;
  if (!get_arguments(env, info, 1, &argument) || !get_uint32(env, argument, &bits)) return NULL;
  return js_boolean(env, rx_argon2_has_width(bits));
}

/* allocateCache(): id, or 0 */
static napi_value allocate_cache(napi_env env, napi_callback_info info) {
  (void)info;
  return js_number(env, rx_shared_allocate_cache(env));
}

/* allocateDataset(cache): id, or 0 */
static napi_value allocate_dataset(napi_env env, napi_callback_info info) {
  napi_value argument;
  rx_shared *cache;
  if (!get_arguments(env, info, 1, &argument) || !(cache = hold(env, argument, CACHE, true))) return NULL;
  uint32_t id = rx_shared_allocate_dataset(env, cache->id);
  rx_shared_drop(cache);
  return js_number(env, id);
}

/* fillCache(cache, key, programs, vectorBits) */
static napi_value fill_cache(napi_env env, napi_callback_info info) {
  napi_value arguments[4];
  byte_span key;
  uint8_t *encoded;
  uint32_t bits;
  rx_superscalar_program programs[RX_SUPERSCALAR_PROGRAMS];
  if (!get_arguments(env, info, 4, arguments) || !get_bytes(env, arguments[1], &key) ||
      !require(env, key.length <= RX_MAX_KEY_BYTES, "a RandomX key has at most 60 bytes") ||
      !get_exact_bytes(env, arguments[2], sizeof programs, &encoded) || !get_uint32(env, arguments[3], &bits) ||
      !require(env, rx_argon2_has_width(bits), "this processor has no vectors of that width")) {
    return NULL;
  }
  memcpy(programs, encoded, sizeof programs);
  if (!require(env, rx_superscalar_is_valid(programs), "a SuperscalarHash program is malformed")) return NULL;
  rx_shared *cache = hold(env, arguments[0], CACHE, false);
  if (cache) require(env, rx_shared_fill_cache(cache, key.data, key.length, bits, programs), NO_CODE);
  rx_shared_drop(cache);
  return NULL;
}

/* fillSlice(dataset, slice) */
static napi_value fill_slice(napi_env env, napi_callback_info info) {
  napi_value arguments[2];
  uint32_t slice;
  rx_shared *dataset;
  if (!get_arguments(env, info, 2, arguments) || !get_uint32(env, arguments[1], &slice) ||
      !require(env, slice < RX_DATASET_SLICES, "the dataset has no such slice") ||
      !(dataset = hold(env, arguments[0], DATASET, false))) {
    return NULL;
  }
  rx_shared *cache = hold_id(env, dataset->cache_id, CACHE, true);
  if (cache) rx_shared_fill_slice(dataset, cache, slice);
  rx_shared_drop(cache);
  rx_shared_drop(dataset);
  return NULL;
}

/* hasHugePages(memory): boolean */
static napi_value has_huge_pages(napi_env env, napi_callback_info info) {
  napi_value argument;
  rx_shared *shared;
  if (!get_arguments(env, info, 1, &argument) || !(shared = hold(env, argument, ANY, false))) return NULL;
  bool huge = rx_pages_are_huge(shared->bytes, shared->length);
  rx_shared_drop(shared);
  return js_boolean(env, huge);
}

/* release(memory) */
static napi_value release(napi_env env, napi_callback_info info) {
  napi_value argument;
  uint32_t id;
  if (get_arguments(env, info, 1, &argument) && get_uint32(env, argument, &id)) rx_shared_release(id);
  return NULL;
}

/* Runs for a machine that was never closed, also when its thread is terminated. */
static void finalize_vm(napi_env env, void *vm, void *hint) {
  (void)env, (void)hint;
  rx_vm_destroy(vm);
}

/* createVm(memory): object */
static napi_value create_vm(napi_env env, napi_callback_info info) {
  napi_value argument, object;
  rx_shared *shared;
  if (!get_arguments(env, info, 1, &argument) || !(shared = hold(env, argument, ANY, true))) return NULL;
  rx_vm *vm = rx_vm_create(shared);
  bool ok = vm && napi_create_object(env, &object) == napi_ok && napi_type_tag_object(env, object, &VM_TAG) == napi_ok &&
            napi_wrap(env, object, vm, finalize_vm, NULL, NULL) == napi_ok;
  if (require(env, ok, "there is not enough memory for a RandomX machine")) return object;
  rx_vm_destroy(vm);
  return NULL;
}

static bool require_vm(napi_env env, napi_value value) {
  napi_valuetype type;
  bool tagged = false;
  if (napi_typeof(env, value, &type) == napi_ok && type == napi_object) {
    napi_check_object_type_tag(env, value, &VM_TAG, &tagged);
  }
  return require(env, tagged, "expected a RandomX machine");
}

static bool get_vm(napi_env env, napi_value value, rx_vm **vm) {
  return require_vm(env, value) &&
         require(env, napi_unwrap(env, value, (void **)vm) == napi_ok, "the RandomX machine is closed");
}

/* closeVm(vm) */
static napi_value close_vm(napi_env env, napi_callback_info info) {
  napi_value argument;
  void *vm;
  if (!get_arguments(env, info, 1, &argument) || !require_vm(env, argument)) return NULL;
  if (napi_remove_wrap(env, argument, &vm) == napi_ok) rx_vm_destroy(vm);
  return NULL;
}

static bool get_lane(napi_env env, napi_value value, uint32_t *lane) {
  return get_uint32(env, value, lane) && require(env, *lane < RX_MAX_LANES, "the RandomX machine has no such lane");
}

/* begin(vm, lane, input) */
static napi_value begin(napi_env env, napi_callback_info info) {
  napi_value arguments[3];
  rx_vm *vm;
  uint32_t lane;
  byte_span input;
  if (get_arguments(env, info, 3, arguments) && get_vm(env, arguments[0], &vm) && get_lane(env, arguments[1], &lane) &&
      get_bytes(env, arguments[2], &input)) {
    rx_vm_begin(vm, lane, input.data, input.length);
  }
  return NULL;
}

/* walkAhead(vm, isOn) */
static napi_value walk_ahead(napi_env env, napi_callback_info info) {
  napi_value arguments[2];
  rx_vm *vm;
  bool is_on;
  if (get_arguments(env, info, 2, arguments) && get_vm(env, arguments[0], &vm) &&
      require(env, napi_get_value_bool(env, arguments[1], &is_on) == napi_ok, "expected true or false")) {
    rx_vm_walk_ahead(vm, is_on);
  }
  return NULL;
}

/* run(vm, lanes) */
static napi_value run(napi_env env, napi_callback_info info) {
  napi_value arguments[2];
  rx_vm *vm;
  uint32_t lanes;
  if (!get_arguments(env, info, 2, arguments) || !get_vm(env, arguments[0], &vm) ||
      !get_uint32(env, arguments[1], &lanes) ||
      !require(env, lanes >= 1 && lanes <= RX_MAX_LANES, "a RandomX machine runs 1 to 8 lanes")) {
    return NULL;
  }
  for (uint32_t lane = 0; lane < lanes; lane++) {
    if (!require(env, rx_vm_stage(vm, lane) == RX_BEGUN, "no hash has been begun")) return NULL;
  }
  require(env, rx_vm_run(vm, lanes), NO_CODE);
  return NULL;
}

/* finish(vm, lane, hash, nextInput | undefined) */
static napi_value finish(napi_env env, napi_callback_info info) {
  napi_value arguments[4];
  napi_valuetype next_type;
  rx_vm *vm;
  uint32_t lane;
  uint8_t *hash;
  byte_span next = {NULL, 0};
  if (get_arguments(env, info, 4, arguments) && get_vm(env, arguments[0], &vm) && get_lane(env, arguments[1], &lane) &&
      require(env, rx_vm_stage(vm, lane) == RX_RUN, "no hash has been run") &&
      get_exact_bytes(env, arguments[2], RX_HASH_BYTES, &hash) &&
      require(env, napi_typeof(env, arguments[3], &next_type) == napi_ok, "expected an input or undefined") &&
      (next_type == napi_undefined || get_bytes(env, arguments[3], &next))) {
    rx_vm_finish(vm, lane, hash, next.data, next.length);
  }
  return NULL;
}

napi_value randomx_exports(napi_env env) {
  if (!rx_cpu_can_run()) return undefined(env); /* the WebAssembly engine serves instead */
  static pthread_once_t keys_derived = PTHREAD_ONCE_INIT;
  pthread_once(&keys_derived, rx_aes_derive_keys);
  /* What a thread allocated and never released goes when the thread ends. */
  napi_add_env_cleanup_hook(env, rx_shared_release_all_of, env);

  napi_value exports;
  napi_create_object(env, &exports);
  export_function(env, exports, "hasVectorWidth", has_vector_width);
  export_function(env, exports, "allocateCache", allocate_cache);
  export_function(env, exports, "allocateDataset", allocate_dataset);
  export_function(env, exports, "fillCache", fill_cache);
  export_function(env, exports, "fillSlice", fill_slice);
  export_function(env, exports, "hasHugePages", has_huge_pages);
  export_function(env, exports, "release", release);
  export_function(env, exports, "createVm", create_vm);
  export_function(env, exports, "closeVm", close_vm);
  export_function(env, exports, "begin", begin);
  export_function(env, exports, "walkAhead", walk_ahead);
  export_function(env, exports, "run", run);
  export_function(env, exports, "finish", finish);
  export_placement_functions(env, exports);
  return exports;
}

#endif
