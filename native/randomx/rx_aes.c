#include "rx_aes.h"
#ifdef RX_SUPPORTED

#include <immintrin.h>

#include "rx_aes_keys.h"

#define WITH_AES __attribute__((target("aes")))

typedef struct {
  __m128i column[4];
} line;

enum { SCRATCHPAD_LINES = RX_SCRATCHPAD_BYTES / sizeof(line), PREFETCH_LINES = 64 };

static rx_aes_keys fixed;

void rx_aes_derive_keys(void) { derive_keys(&fixed); }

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
  line current = load(state), keys = load(fixed.fill), *lines = scratchpad;
  for (size_t i = 0; i < SCRATCHPAD_LINES; i++) store(lines + i, current = generator_round(current, keys));
  store(state, current);
}

WITH_AES void rx_aes_generate(const void *state, void *output, size_t length) {
  line current = load(state), *lines = output;
  for (size_t i = 0; i < length / sizeof(line); i++) {
    for (int round = 0; round < 4; round++) current = generator_round(current, load(fixed.program[round]));
    store(lines + i, current);
  }
}

WITH_AES void rx_aes_fingerprint(void *fingerprint, void *scratchpad, void *next_state) {
  line sum = load(fixed.fingerprint_start), keys = load(fixed.fill), *lines = scratchpad;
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
  store(fingerprint, fingerprint_round(fingerprint_round(sum, load(fixed.final[0])), load(fixed.final[1])));
}

#endif
