#include "stand_in.h"

#include <stdio.h>
#include <stdlib.h>

/* Larger results are refused as if memory were short, which keeps every call quick. */
enum { MAX_BUFFER_BYTES = 1 << 20 };

struct napi_env__ {
  bool has_thrown;
  napi_async_work queued;
};

struct napi_callback_info__ {
  napi_value function, arguments;
};

struct napi_async_work__ {
  napi_async_execute_callback execute;
  napi_async_complete_callback complete;
  void *data;
};

static struct napi_env__ the_env;
static napi_value newest, newest_kept;

void check(bool holds, const char *fault) {
  if (holds) return;
  fprintf(stderr, "FAULT: %s\n", fault);
  abort();
}

napi_value new_value(value_kind kind) {
  napi_value value = calloc(1, sizeof *value);
  value->kind = kind;
  value->older = newest;
  return newest = value;
}

napi_value new_number(double number) {
  napi_value value = new_value(NUMBER);
  value->number = number;
  return value;
}

napi_value new_bytes(size_t length, size_t offset) {
  napi_value value = new_value(TYPED_ARRAY);
  value->type = napi_uint8_array;
  value->length = length;
  /* As in V8, an empty array has no storage. */
  if (length > 0) value->data = (uint8_t *)(value->allocation = calloc(1, offset + length)) + offset;
  return value;
}

void append(napi_value array, napi_value item) {
  check(array->length < MAX_ITEMS, "the stand-in's MAX_ITEMS is too low");
  array->items[array->length++] = item;
}

napi_value property(napi_value object, const char *name) {
  for (size_t i = 0; object && object->kind == OBJECT && i < object->length; i++) {
    if (strcmp(object->names[i], name) == 0) return object->items[i];
  }
  return NULL;
}

napi_value napi_register_module_v1(napi_env env, napi_value exports);

napi_value load_addon(void) { return napi_register_module_v1(&the_env, new_value(OBJECT)); }

napi_value call(napi_value function, napi_value arguments) {
  napi_env env = &the_env;
  env->has_thrown = false;
  napi_value result = function->function(env, &(struct napi_callback_info__){function, arguments});
  napi_async_work work = env->queued;
  if (work) {
    env->queued = NULL;
    /* JavaScript runs on meanwhile, and may drop the arguments. */
    for (size_t i = 0; i < arguments->length; i++) {
      free(arguments->items[i]->allocation);
      arguments->items[i]->allocation = NULL;
      arguments->items[i]->length = 0;
    }
    work->execute(env, work->data);
    work->complete(env, napi_ok, work->data);
  }
  if (env->has_thrown) return NULL;
  if (!result) return new_value(UNDEFINED);
  if (result->kind != PROMISE) return result;
  check(result->length == 1, "a promise was not settled exactly once");
  return result->items[0];
}

void keep_values(void) { newest_kept = newest; }

void collect_values(void) {
  while (newest != newest_kept) {
    napi_value value = newest;
    newest = value->older;
    if (value->finalize) value->finalize(&the_env, value->attached, NULL);
    free(value->allocation);
    free(value);
  }
}

/* From here on, Node-API. */

static napi_status give(napi_value *result, napi_value value) {
  *result = value;
  return napi_ok;
}

napi_status napi_throw_range_error(napi_env env, const char *code, const char *message) {
  check(message[0] != 0, "an error has no message");
  env->has_thrown = true;
  return napi_ok;
}

napi_status napi_get_and_clear_last_exception(napi_env env, napi_value *result) {
  env->has_thrown = false;
  return give(result, new_value(OBJECT));
}

napi_status napi_get_cb_info(napi_env env, napi_callback_info info, size_t *count, napi_value *arguments,
                             napi_value *receiver, void **data) {
  for (size_t i = 0; arguments && i < *count; i++) {
    arguments[i] = i < info->arguments->length ? info->arguments->items[i] : new_value(UNDEFINED);
  }
  if (count) *count = info->arguments->length;
  if (data) *data = info->function->attached;
  return napi_ok;
}

napi_status napi_typeof(napi_env env, napi_value value, napi_valuetype *result) {
  static const napi_valuetype PRIMITIVES[] = {napi_undefined, napi_boolean, napi_number, napi_string};
  *result = value->kind <= STRING ? PRIMITIVES[value->kind] : value->kind == FUNCTION ? napi_function : napi_object;
  return napi_ok;
}

napi_status napi_get_undefined(napi_env env, napi_value *result) { return give(result, new_value(UNDEFINED)); }
napi_status napi_create_object(napi_env env, napi_value *result) { return give(result, new_value(OBJECT)); }
napi_status napi_create_double(napi_env env, double n, napi_value *result) { return give(result, new_number(n)); }
napi_status napi_create_uint32(napi_env env, uint32_t n, napi_value *result) { return give(result, new_number(n)); }

napi_status napi_create_string_utf8(napi_env env, const char *text, size_t length, napi_value *result) {
  return give(result, new_value(STRING));
}

napi_status napi_get_boolean(napi_env env, bool value, napi_value *result) {
  (*result = new_number(value))->kind = BOOLEAN;
  return napi_ok;
}

napi_status napi_get_value_bool(napi_env env, napi_value value, bool *result) {
  if (value->kind != BOOLEAN) return napi_boolean_expected;
  *result = value->number != 0;
  return napi_ok;
}

napi_status napi_get_value_double(napi_env env, napi_value value, double *result) {
  if (value->kind != NUMBER) return napi_number_expected;
  *result = value->number;
  return napi_ok;
}

napi_status napi_create_arraybuffer(napi_env env, size_t length, void **data, napi_value *result) {
  if (length > MAX_BUFFER_BYTES) return napi_generic_failure;
  (*result = new_bytes(length, 0))->kind = BUFFER;
  if (data) *data = (*result)->data;
  return napi_ok;
}

napi_status napi_create_typedarray(napi_env env, napi_typedarray_type type, size_t length, napi_value buffer,
                                   size_t offset, napi_value *result) {
  check(type == napi_uint8_array && offset == 0 && length == buffer->length, "a view is not of all its buffer's bytes");
  *result = new_bytes(0, 0);
  (*result)->data = buffer->data;
  (*result)->length = length;
  return napi_ok;
}

napi_status napi_get_typedarray_info(napi_env env, napi_value value, napi_typedarray_type *type, size_t *length,
                                     void **data, napi_value *buffer, size_t *offset) {
  if (value->kind != TYPED_ARRAY) return napi_invalid_arg;
  if (type) *type = value->type;
  if (length) *length = value->length;
  if (data) *data = value->data;
  return napi_ok;
}

napi_status napi_get_array_length(napi_env env, napi_value value, uint32_t *result) {
  if (value->kind != ARRAY) return napi_array_expected;
  *result = (uint32_t)value->length;
  return napi_ok;
}

napi_status napi_get_element(napi_env env, napi_value array, uint32_t index, napi_value *result) {
  return give(result, array->kind == ARRAY && index < array->length ? array->items[index] : new_value(UNDEFINED));
}

napi_status napi_set_named_property(napi_env env, napi_value object, const char *name, napi_value value) {
  append(object, value);
  object->names[object->length - 1] = name;
  return napi_ok;
}

napi_status napi_create_function(napi_env env, const char *name, size_t length, napi_callback function, void *data,
                                 napi_value *result) {
  (*result = new_value(FUNCTION))->function = function;
  (*result)->attached = data;
  return napi_ok;
}

napi_status napi_type_tag_object(napi_env env, napi_value object, const napi_type_tag *tag) {
  object->tag = *tag;
  return napi_ok;
}

napi_status napi_check_object_type_tag(napi_env env, napi_value object, const napi_type_tag *tag, bool *result) {
  *result = memcmp(&object->tag, tag, sizeof *tag) == 0;
  return napi_ok;
}

napi_status napi_wrap(napi_env env, napi_value object, void *native, napi_finalize finalize, void *hint, napi_ref *ref) {
  object->attached = native;
  object->finalize = finalize;
  return napi_ok;
}

napi_status napi_unwrap(napi_env env, napi_value object, void **result) {
  if (object->kind != OBJECT || !object->attached) return napi_invalid_arg;
  *result = object->attached;
  return napi_ok;
}

napi_status napi_remove_wrap(napi_env env, napi_value object, void **result) {
  napi_status status = napi_unwrap(env, object, result);
  return status == napi_ok ? napi_wrap(env, object, NULL, NULL, NULL, NULL) : status;
}

napi_status napi_add_env_cleanup_hook(napi_env env, void (*hook)(void *), void *argument) { return napi_ok; }

napi_status napi_create_promise(napi_env env, napi_deferred *deferred, napi_value *promise) {
  *deferred = (napi_deferred)(*promise = new_value(PROMISE));
  return napi_ok;
}

napi_status napi_resolve_deferred(napi_env env, napi_deferred deferred, napi_value value) {
  append((napi_value)deferred, value);
  return napi_ok;
}

napi_status napi_reject_deferred(napi_env env, napi_deferred deferred, napi_value error) {
  return napi_resolve_deferred(env, deferred, NULL);
}

napi_status napi_create_async_work(napi_env env, napi_value resource, napi_value name,
                                   napi_async_execute_callback execute, napi_async_complete_callback complete,
                                   void *data, napi_async_work *result) {
  *(*result = malloc(sizeof **result)) = (struct napi_async_work__){execute, complete, data};
  return napi_ok;
}

napi_status napi_queue_async_work(napi_env env, napi_async_work work) {
  env->queued = work;
  return napi_ok;
}

napi_status napi_delete_async_work(napi_env env, napi_async_work work) {
  free(work);
  return napi_ok;
}
