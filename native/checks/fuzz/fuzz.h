/* What the fuzz targets share: the fuzzer's input as a stream of choices, and the addon's entry points. */
#ifndef COINCYNC_FUZZ_H
#define COINCYNC_FUZZ_H

#include "stand_in.h"

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))
#define PICK(array) ((array)[below(COUNT_OF(array))])

/* A copy of it makes the same choices again. Past its end every choice is 0, which is the soundest. */
typedef struct {
  const uint8_t *data;
  size_t left;
} choices;

extern choices input;

/* `limit` is at most 65,536. */
size_t below(size_t limit);
bool one_in(size_t chances);
/* Straight from the input, or stretched from a few of its bytes. */
void fill_bytes(uint8_t *bytes, size_t length);
napi_value some_bytes(size_t length);
/* Now and then makes one of the arguments wrong, or their number, and returns true. */
bool spoil(napi_value arguments);

/* `letters` has one for each argument. The part's file says what each stands for. */
typedef struct {
  const char *name, *letters;
  bool gives_points;
} target;

typedef struct {
  const char *name; /* as the addon exports it */
  const target *targets;
  size_t target_count;
  void (*set_up)(napi_value exports);
  void (*run)(napi_value exports, const target *chosen);
} part;

extern const part GROUP_PART, RANDOMX_PART, ARGON2ID_PART, MAPPED_PAGES_PART;

/* Calls a function of `owner`, and counts whether it accepted its arguments. NULL if it did not. */
napi_value attempt(napi_value owner, const char *name, napi_value arguments);

/* For arguments that are sound, which it is a fault to refuse. They end with NULL. */
napi_value must_call(napi_value owner, const char *name, const napi_value *arguments);
#define MUST(owner, name, ...) must_call(owner, name, (napi_value[]){__VA_ARGS__, NULL})

bool same_bytes(napi_value first, napi_value second);

#endif
