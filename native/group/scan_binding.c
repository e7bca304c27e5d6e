/* multiply_encodings, on the caller's thread or on one of Node's pool. */
#include <stdlib.h>

#include "binding.h"
#include "encoded_products.h"

#define ENCODING_BYTES 32
/* Bounds the memory of one call. A wallet asks for some hundred points times a few scalars. */
#define MAX_PRODUCTS ((size_t)1 << 24)

static bool get_factors(napi_env env, napi_callback_info info, list *scalars, list *encodings) {
  napi_value arguments[2];
  return get_arguments(env, info, 2, arguments) && get_list(env, arguments[0], SCALAR_BYTES, scalars) &&
         get_list(env, arguments[1], ENCODING_BYTES, encodings) &&
         require(env, (uint128)scalars->count * encodings->count <= MAX_PRODUCTS, "the batch is too large");
}

napi_value multiply_encodings_here(napi_env env, napi_callback_info info) {
  list scalars, encodings;
  napi_value result;
  void *out;
  bool done = get_factors(env, info, &scalars, &encodings) &&
              new_list(env, scalars.count * encodings.count, ENCODING_BYTES, &result, &out) &&
              require_memory(env, multiply_encodings(path_of(env, info), out, scalars.data, scalars.count,
                                                     encodings.data, encodings.count));
  return done ? result : NULL;
}

/* It owns copies of all that it reads, since JavaScript runs on meanwhile. `bytes` holds the three lists. */
typedef struct {
  const point_path *path;
  napi_async_work work;
  napi_deferred promise;
  list scalars, encodings, products;
  bool done;
  size_t size;
  uint8_t bytes[];
} job;

static void job_free(napi_env env, job *self) {
  if (self->work) napi_delete_async_work(env, self->work);
  wipe(self->bytes, self->size);
  free(self);
}

static void job_run(napi_env env, void *data) {
  (void)env;
  job *self = data;
  self->done = multiply_encodings(self->path, self->products.data, self->scalars.data, self->scalars.count,
                                  self->encodings.data, self->encodings.count);
  wipe(self->scalars.data, self->scalars.count * SCALAR_BYTES);
}

static void job_finish(napi_env env, napi_status status, void *data) {
  job *self = data;
  napi_value outcome;
  void *out;
  if (require_memory(env, status == napi_ok && self->done) &&
      new_list(env, self->products.count, ENCODING_BYTES, &outcome, &out)) {
    if (self->products.count > 0) memcpy(out, self->products.data, self->products.count * ENCODING_BYTES);
    napi_resolve_deferred(env, self->promise, outcome);
  } else if (napi_get_and_clear_last_exception(env, &outcome) == napi_ok) {
    napi_reject_deferred(env, self->promise, outcome);
  }
  job_free(env, self);
}

napi_value multiply_encodings_aside(napi_env env, napi_callback_info info) {
  list scalars, encodings;
  if (!get_factors(env, info, &scalars, &encodings)) return NULL;
  size_t scalar_bytes = scalars.count * SCALAR_BYTES, given_bytes = scalar_bytes + encodings.count * ENCODING_BYTES;
  size_t product_count = scalars.count * encodings.count, size = given_bytes + product_count * ENCODING_BYTES;
  job *self = malloc(sizeof(job) + size);
  if (!require_memory(env, self != NULL)) return NULL;
  *self = (job){.path = path_of(env, info),
                .scalars = {self->bytes, scalars.count},
                .encodings = {self->bytes + scalar_bytes, encodings.count},
                .products = {self->bytes + given_bytes, product_count},
                .size = size};
  if (product_count > 0) {
    memcpy(self->scalars.data, scalars.data, scalar_bytes);
    memcpy(self->encodings.data, encodings.data, given_bytes - scalar_bytes);
  }
  napi_value name, promise;
  bool queued = napi_create_string_utf8(env, "scan", NAPI_AUTO_LENGTH, &name) == napi_ok &&
                napi_create_async_work(env, NULL, name, job_run, job_finish, self, &self->work) == napi_ok &&
                napi_create_promise(env, &self->promise, &promise) == napi_ok &&
                napi_queue_async_work(env, self->work) == napi_ok;
  if (!queued) job_free(env, self);
  return require_memory(env, queued) ? promise : NULL;
}
