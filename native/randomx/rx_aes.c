#include "rx_aes.h"
#ifdef RX_SUPPORTED

#include <immintrin.h>

#include "rx_blake2b.h"

#define WITH_AES __attribute__((target("aes")))

typedef struct {
  __m128i column[4];
} line;

enum { SCRATCHPAD_LINES = RX_SCRATCHPAD_BYTES / sizeof(line), PREFETCH_LINES = 64 };

static line fill_keys, program_keys[4], fingerprint_start, final_keys[2];

static line hash_of(const char *label, size_t digest_length) {
  line digest = {0};
  rx_blake2b(&digest, digest_length, label, strlen(label));
  return digest;
}

void rx_aes_derive_keys(void) {
  fill_keys = hash_of("RandomX AesGenerator1R keys", 64);
  fingerprint_start = hash_of("RandomX AesHash1R state", 64);
  line left = hash_of("RandomX AesGenerator4R keys 0-3", 64), right = hash_of("RandomX AesGenerator4R keys 4-7", 64);
  for (int i = 0; i < 4; i++) {
    program_keys[i] = (line){{left.column[i], left.column[i], right.column[i], right.column[i]}};
  }
  line extra = hash_of("RandomX AesHash1R xkeys", 32);
  for (int i = 0; i < 2; i++) {
    final_keys[i] = (line){{extra.column[i], extra.column[i], extra.column[i], extra.column[i]}};
  }
}

WITH_AES static inline line generator_round(line state, line keys) {
  return (line){{_mm_aesdec_si128(state.column[0], keys.column[0]), _mm_aesenc_si128(state.column[1], keys.column[1]),
                 _mm_aesdec_si128(state.column[2], keys.column[2]), _mm_aesenc_si128(state.column[3], keys.column[3])}};
}

WITH_AES static inline line fingerprint_round(line state, line keys) {
  return (line){{_mm_aesenc_si128(state.column[0], keys.column[0]), _mm_aesdec_si128(state.column[1], keys.column[1]),
                 _mm_aesenc_si128(state.column[2], keys.column[2]), _mm_aesdec_si128(state.column[3], keys.column[3])}};
}

/* Through __m128i, which may alias anything. */
static inline line load(const void *from) {
  const __m128i *column = from;
  return (line){{column[0], column[1], column[2], column[3]}};
}

static inline void store(void *to, line value) {
  for (int i = 0; i < 4; i++) ((__m128i *)to)[i] = value.column[i];
}

WITH_AES void rx_aes_fill(void *state, void *scratchpad) {
  line current = load(state), keys = fill_keys, *lines = scratchpad;
  for (size_t i = 0; i < SCRATCHPAD_LINES; i++) store(lines + i, current = generator_round(current, keys));
  store(state, current);
}

WITH_AES void rx_aes_generate(const void *state, void *output, size_t length) {
  line current = load(state), *lines = output;
  for (size_t i = 0; i < length / sizeof(line); i++) {
    for (int round = 0; round < 4; round++) current = generator_round(current, program_keys[round]);
    store(lines + i, current);
  }
}

WITH_AES void rx_aes_fingerprint(void *fingerprint, void *scratchpad, void *next_state) {
  line sum = fingerprint_start, keys = fill_keys, *lines = scratchpad;
  if (next_state) {
    line next = load(next_state);
    for (size_t i = 0; i < SCRATCHPAD_LINES; i++) {
      __builtin_prefetch(lines + (i + PREFETCH_LINES) % SCRATCHPAD_LINES);
      sum = fingerprint_round(sum, load(lines + i));
      store(lines + i, next = generator_round(next, keys));
    }
    store(next_state, next);
  } else {
    for (size_t i = 0; i < SCRATCHPAD_LINES; i++) sum = fingerprint_round(sum, load(lines + i));
  }
  store(fingerprint, fingerprint_round(fingerprint_round(sum, final_keys[0]), final_keys[1]));
}

#endif
