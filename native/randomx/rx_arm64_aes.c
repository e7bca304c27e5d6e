/* rx_aes.h for ARM64: with the AES instructions, or with tables where there are none, as on a Raspberry Pi 4. */
#include "rx_aes.h"
#ifdef RX_SUPPORTED

#include <arm_neon.h>
#ifdef __linux__
#include <sys/auxv.h>
#ifndef HWCAP_AES /* not every C library names it */
#define HWCAP_AES (1 << 3)
#endif
#endif

#include "rx_aes_keys.h"

#define INLINE __attribute__((always_inline)) static inline
#define UNROLLED _Pragma("GCC unroll 4")

typedef struct {
  uint8x16_t column[4];
} line;

typedef enum { ENCRYPT, DECRYPT } direction;

enum { SCRATCHPAD_LINES = RX_SCRATCHPAD_BYTES / sizeof(line) };

static rx_aes_keys fixed;
static bool has_instructions;

/* What a byte in each row adds to its column in a round. The inputs are public, so the timing reveals nothing. */
static uint32_t tables[2][4][256];

static bool finds_instructions(void) {
#if defined(__linux__)
  return getauxval(AT_HWCAP) & HWCAP_AES;
#elif defined(__APPLE__) || defined(__ARM_FEATURE_AES)
  return true;
#else
  return false;
#endif
}

/* In GF(2^8), FIPS 197, 4.2. */
static uint8_t multiply(uint8_t x, uint8_t y) {
  uint8_t product = 0;
  for (; y; y >>= 1, x = (uint8_t)(x << 1 ^ (x >> 7) * 0x1b)) product ^= y & 1 ? x : 0;
  return product;
}

static void set_entries(direction way, uint8_t input, uint8_t substitute) {
  static const uint8_t MIX[2][4] = {[ENCRYPT] = {2, 1, 1, 3}, [DECRYPT] = {14, 9, 13, 11}};
  for (int row = 0; row < 4; row++) {
    uint32_t column = 0;
    for (int i = 0; i < 4; i++) column |= (uint32_t)multiply(substitute, MIX[way][(i - row) & 3]) << 8 * i;
    tables[way][row][input] = column;
  }
}

/* FIPS 197, 5.1.1 */
static void set_substitution(uint8_t input, uint8_t inverse) {
  uint32_t spread = inverse ^ inverse << 1 ^ inverse << 2 ^ inverse << 3 ^ inverse << 4;
  uint8_t output = (uint8_t)(spread ^ spread >> 8 ^ 0x63);
  set_entries(ENCRYPT, input, output);
  set_entries(DECRYPT, output, input);
}

void rx_aes_derive_keys(void) {
  derive_keys(&fixed);
  has_instructions = finds_instructions();
  if (has_instructions) return;
  set_substitution(0, 0);
  /* The powers of 3 are all the other bytes, and 0xf6 is its inverse. */
  for (uint8_t i = 0, power = 1, inverse = 1; i < 255; i++) {
    set_substitution(power, inverse);
    power = multiply(power, 3);
    inverse = multiply(inverse, 0xf6);
  }
}

/* Hidden from the compiler, each table's address stays in a register. It would add an offset to every index instead. */
INLINE const uint32_t *table_of(direction way, int row) {
  const uint32_t *table = tables[way][row];
  __asm__("" : "+r"(table));
  return table;
}

INLINE uint8x16_t round_by_tables(uint8x16_t state, direction way) {
  uint64x2_t halves = vreinterpretq_u64_u8(state);
  uint64_t input[2] = {vgetq_lane_u64(halves, 0), vgetq_lane_u64(halves, 1)}, output[2] = {0, 0};
  UNROLLED for (int column = 0; column < 4; column++) {
    uint32_t sum = 0;
    UNROLLED for (int row = 0; row < 4; row++) {
      int from = (way == ENCRYPT ? column + row : column - row) & 3;
      sum ^= table_of(way, row)[input[from / 2] >> (32 * (from % 2) + 8 * row) & 255];
    }
    output[column / 2] |= (uint64_t)sum << 32 * (column % 2);
  }
  return vcombine_u8(vcreate_u8(output[0]), vcreate_u8(output[1]));
}

#define AES_PAIR(first, second) ".arch_extension aes\n" first " %0.16b, %1.16b\n" second " %0.16b, %0.16b"

/*
 * ARM's round adds a key first, and RandomX's adds one last. So each round here adds the key of the one before. The two
 * instructions stay side by side, where processors fuse them.
 */
INLINE uint8x16_t round_of(uint8x16_t state, uint8x16_t last_key, direction way, bool in_hardware) {
  if (!in_hardware) return round_by_tables(state ^ last_key, way);
  if (way == ENCRYPT) __asm__ volatile(AES_PAIR("aese", "aesmc") : "+w"(state) : "w"(last_key));
  else __asm__ volatile(AES_PAIR("aesd", "aesimc") : "+w"(state) : "w"(last_key));
  return state;
}

/* The columns take turns: the generators decrypt their first, and the fingerprint encrypts its first. */
INLINE line line_round(line state, line last_keys, direction first, bool in_hardware) {
  UNROLLED for (int i = 0; i < 4; i++) {
    state.column[i] = round_of(state.column[i], last_keys.column[i], (direction)((first + i) % 2), in_hardware);
  }
  return state;
}

INLINE line load(const void *from) {
  const uint8_t *bytes = from;
  return (line){{vld1q_u8(bytes), vld1q_u8(bytes + 16), vld1q_u8(bytes + 32), vld1q_u8(bytes + 48)}};
}

INLINE void store(void *to, line value) {
  UNROLLED for (int i = 0; i < 4; i++) vst1q_u8((uint8_t *)to + 16 * i, value.column[i]);
}

INLINE line add(line x, line y) {
  UNROLLED for (int i = 0; i < 4; i++) x.column[i] ^= y.column[i];
  return x;
}

/* One pass over the scratchpad, for the fingerprint of what it holds, to fill it anew, or both. */
INLINE void sweep(void *fingerprint, line *scratchpad, void *state, bool reads, bool fills, bool in_hardware) {
  const line none = {0}, keys = load(fixed.fill);
  /* The true states are `sum` plus `last_read`, and `next` plus `keys`. */
  line sum = load(fixed.fingerprint_start), last_read = none, next = fills ? add(load(state), keys) : none;
  for (line *at = scratchpad; at < scratchpad + SCRATCHPAD_LINES; at++) {
    if (reads) {
      sum = line_round(sum, last_read, ENCRYPT, in_hardware);
      last_read = load(at);
    }
    if (fills) {
      next = line_round(next, keys, DECRYPT, in_hardware);
      store(at, add(next, keys));
    }
  }
  if (fills) store(state, add(next, keys));
  if (!reads) return;
  for (int i = 0; i < 2; i++) {
    sum = line_round(sum, last_read, ENCRYPT, in_hardware);
    last_read = load(fixed.final[i]);
  }
  store(fingerprint, add(sum, last_read));
}

void rx_aes_fill(void *state, void *scratchpad) {
  if (has_instructions) sweep(NULL, scratchpad, state, false, true, true);
  else sweep(NULL, scratchpad, state, false, true, false);
}

void rx_aes_fingerprint(void *fingerprint, void *scratchpad, void *next_state) {
  if (has_instructions && next_state) {
    sweep(fingerprint, scratchpad, next_state, true, true, true);
    return;
  }
  if (has_instructions) sweep(fingerprint, scratchpad, NULL, true, false, true);
  else sweep(fingerprint, scratchpad, NULL, true, false, false);
  if (next_state) rx_aes_fill(next_state, scratchpad);
}

void rx_aes_generate(const void *state, void *output, size_t length) {
  const line none = {0};
  line current = load(state), *lines = output;
  for (size_t i = 0; i < length / sizeof(line); i++) {
    for (int round = 0; round < 4; round++) {
      current = add(line_round(current, none, DECRYPT, has_instructions), load(fixed.program[round]));
    }
    store(lines + i, current);
  }
}

#endif
