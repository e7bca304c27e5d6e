#include <math.h>

#include "fuzz.h"

choices input;

static uint8_t next_byte(void) { return input.left > 0 ? (input.left--, *input.data++) : 0; }

size_t below(size_t limit) {
  size_t low = next_byte();
  return (limit > 256 ? low | (size_t)next_byte() << 8 : low) % limit;
}

bool one_in(size_t chances) { return below(chances) == chances - 1; }

void fill_bytes(uint8_t *bytes, size_t length) {
  bool is_literal = one_in(4);
  uint64_t state = is_literal ? 0 : below(65536);
  for (size_t i = 0; i < length; i++) {
    state = state * 6364136223846793005u + 1442695040888963407u;
    bytes[i] = is_literal ? next_byte() : (uint8_t)(state >> 56);
  }
}

napi_value some_bytes(size_t length) {
  napi_value bytes = new_bytes(length, 0);
  fill_bytes(bytes->data, length);
  return bytes;
}

bool same_bytes(napi_value first, napi_value second) {
  return first->length == second->length && (first->length == 0 || !memcmp(first->data, second->data, first->length));
}

static napi_value resized(napi_value bytes, size_t length, size_t offset) {
  napi_value copy = new_bytes(length, offset);
  if (length > 0 && bytes->length > 0) memcpy(copy->data, bytes->data, length < bytes->length ? length : bytes->length);
  return copy;
}

static napi_value odd_bytes(napi_value sound) {
  static const int CHANGES[] = {-1, 1, -2, 2, -12, 12, -32, 32, -64, 64, -160, 160};
  long changed = (long)sound->length + PICK(CHANGES);
  napi_value odd = resized(sound, sound->length, 0);
  switch (below(7)) {
  case 0: return resized(sound, changed < 0 ? 0 : (size_t)changed, 0);
  case 1: return resized(sound, sound->length * below(5) / 2, 0);
  case 2: return resized(sound, sound->length, 1 + below(15));
  case 3: return some_bytes(sound->length);
  case 4: odd->type = (napi_typedarray_type)below(napi_biguint64_array + 1); return odd;
  case 5: if (odd->length > 0) odd->data[below(65536) % odd->length] = next_byte(); return odd;
  default: if (odd->length > 0) memset(odd->data, 0xff, odd->length); return odd;
  }
}

static void spoil_list(napi_value list) {
  /* Counts between these would be sound, and only slow. */
  static const double NUMBERS[] = {-1, -0.0, 0.5, NAN, INFINITY, 0, 1, 7, 8, 9, 0x1p31, 0x1p32 - 1, 0x1p32};
  static const value_kind KINDS[] = {UNDEFINED, BOOLEAN, STRING, OBJECT, ARRAY, BUFFER, TYPED_ARRAY, FUNCTION};
  if (list->length == 0 || one_in(12)) {
    if (list->length > 0 && one_in(2)) list->length--;
    else if (list->length < MAX_ITEMS) append(list, new_bytes(0, 0));
    return;
  }
  napi_value *item = &list->items[below(list->length)];
  /* Another argument in its place makes the two overlap. */
  if (one_in(8)) *item = list->items[below(list->length)];
  else if (one_in(6)) *item = new_value(PICK(KINDS));
  else if ((*item)->kind == ARRAY) spoil_list(*item);
  else if ((*item)->kind == TYPED_ARRAY) *item = odd_bytes(*item);
  else *item = new_number(PICK(NUMBERS));
}

bool spoil(napi_value arguments) {
  if (!one_in(3)) return false;
  do spoil_list(arguments);
  while (one_in(4));
  return true;
}
