/* The parts of the addon that have one entry point. */
#include "fuzz.h"

static napi_value derive(napi_value exports, napi_value initial, size_t kibibytes, size_t passes, size_t bits) {
  napi_value tag = new_bytes(32, 0);
  napi_value done = MUST(exports, "derive", tag, initial, new_number(kibibytes), new_number(passes), new_number(bits));
  return done->number ? tag : NULL;
}

static void run_argon2id(napi_value exports, const target *chosen) {
  size_t kibibytes = 8 + below(one_in(16) ? 1200 : 64), passes = 1 + below(3), bits = 128 << below(3);
  napi_value initial = some_bytes(64), list = new_value(ARRAY);
  napi_value sound[] = {new_bytes(32, 0), initial, new_number(kibibytes), new_number(passes), new_number(bits)};
  for (size_t i = 0; i < COUNT_OF(sound); i++) append(list, sound[i]);
  if (spoil(list)) {
    attempt(exports, chosen->name, list);
    return;
  }
  napi_value narrow = derive(exports, initial, kibibytes, passes, 128), wide = derive(exports, initial, kibibytes, passes, bits);
  check(!narrow || !wide || same_bytes(narrow, wide), "Argon2id differs between vector widths");
}

static void run_mapped_pages(napi_value exports, const target *chosen) {
  napi_value path = some_bytes(1 + below(40)), list = new_value(ARRAY);
  path->data[0] = '/';
  /* How Linux names the file that randomx_targets.c maps. */
  static const char MAPPED[] = "/memfd:cache (deleted)";
  if (one_in(4)) memcpy((path = new_bytes(strlen(MAPPED), 0))->data, MAPPED, strlen(MAPPED));
  append(list, path);
  spoil(list);
  attempt(exports, chosen->name, list);
}

const part ARGON2ID_PART = {"argon2id", &(const target){"derive"}, 1, NULL, run_argon2id};
const part MAPPED_PAGES_PART = {"mappedPages", &(const target){"release"}, 1, NULL, run_mapped_pages};
