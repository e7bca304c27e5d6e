/* As much of Node-API as the addon calls. Every array is an allocation of its own, so ASan sees one byte past it. */
#ifndef COINCYNC_FUZZ_STAND_IN_H
#define COINCYNC_FUZZ_STAND_IN_H

#include <node_api.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

typedef enum { UNDEFINED, BOOLEAN, NUMBER, STRING, OBJECT, ARRAY, BUFFER, TYPED_ARRAY, FUNCTION, PROMISE } value_kind;

enum { MAX_ITEMS = 72 };

struct napi_value__ {
  value_kind kind;
  double number;
  napi_typedarray_type type;
  uint8_t *data;
  size_t length; /* in bytes, elements or properties */
  napi_value items[MAX_ITEMS];
  const char *names[MAX_ITEMS];
  napi_callback function;
  void *attached; /* a function's data, or what an object wraps */
  napi_finalize finalize;
  napi_type_tag tag;
  void *allocation;
  napi_value older;
};

napi_value new_value(value_kind kind);
napi_value new_number(double number);
/* A Uint8Array of zeros that starts `offset` bytes past an aligned address. */
napi_value new_bytes(size_t length, size_t offset);
void append(napi_value array, napi_value item);
/* NULL if there is none. */
napi_value property(napi_value object, const char *name);

napi_value load_addon(void);
/* NULL if the function throws. A promise gives what it settles to. */
napi_value call(napi_value function, napi_value arguments);

/* Values made so far live for ever. */
void keep_values(void);
/* Finalises and frees all others. */
void collect_values(void);

void check(bool holds, const char *fault);

#endif
