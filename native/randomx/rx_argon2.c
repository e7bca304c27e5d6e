#include "rx_argon2.h"
#ifdef RX_SUPPORTED

#include "rx_blake2b.h"

#define UNROLLED _Pragma("GCC unroll 16")

typedef rx_argon2_block block;

enum { BLOCKS = RX_CACHE_BYTES / sizeof(block), PASSES = 3 };

/* RFC 9106, 3.4.2, for one lane. Steps count blocks through all passes. */
static inline const block *fetch_reference(const block *memory, uint32_t step, uint32_t random) {
  enum { SEGMENT = BLOCKS / 4 };
  uint32_t oldest = step < BLOCKS ? 0 : (step / SEGMENT - 3) * SEGMENT;
  uint64_t choices = step - 1 - oldest, skewed = (uint64_t)random * random >> 32;
  const block *reference = memory + (step - 2 - (choices * skewed >> 32)) % BLOCKS;
  UNROLLED for (size_t i = 0; i < sizeof(block); i += 64) __builtin_prefetch((const uint8_t *)reference + i);
  return reference;
}

#ifdef RX_X86_64
#include "rx_argon2_x86.h"
#else
#include "rx_arm64_argon2.h"
#endif

/* H0 of RFC 9106, 3.2. */
static void initial_hash(void *digest, const uint8_t *key, size_t key_length) {
  /* Lanes, tag length, KiB, passes, version, type (Argon2d), then the password's length. */
  const uint32_t head[] = {1, 0, BLOCKS, PASSES, 0x13, 0, (uint32_t)key_length};
  /* The salt after its length, then the lengths of an empty secret and of empty associated data. */
  static const uint8_t tail[20] = {8, 0, 0, 0, 'R', 'a', 'n', 'd', 'o', 'm', 'X', 3};
  uint8_t input[sizeof head + RX_MAX_KEY_BYTES + sizeof tail];
  memcpy(input, head, sizeof head);
  memcpy(input + sizeof head, key, key_length);
  memcpy(input + sizeof head + key_length, tail, sizeof tail);
  rx_blake2b(digest, 64, input, sizeof head + key_length + sizeof tail);
}

/* H'(H0 ‖ index ‖ lane): a chain of hashes, each of which overwrites the second half of the one before. */
void rx_argon2_begin(block *memory, const uint8_t initial[64]) {
  for (uint32_t index = 0; index < 2; index++) {
    uint32_t input[19] = {[0] = sizeof(block), [17] = index};
    memcpy(input + 1, initial, 64);
    uint8_t *bytes = (uint8_t *)(memory + index);
    rx_blake2b(bytes, 64, input, sizeof input);
    for (size_t at = 32; at + 64 <= sizeof(block); at += 32) rx_blake2b(bytes + at, 64, bytes + at - 32, 64);
  }
}

rx_argon2_compress *rx_argon2_compress_of(uint32_t vector_bits) { return OF_WIDTH(compress_alone, vector_bits); }

void rx_argon2_fill(uint8_t *cache, const uint8_t *key, size_t key_length, uint32_t vector_bits) {
  const block *(*compress)(block *, uint32_t, const block *) = OF_WIDTH(compress, vector_bits);
  block *memory = (block *)cache;
  uint8_t initial[64];
  initial_hash(initial, key, key_length);
  rx_argon2_begin(memory, initial);
  const block *reference = memory; /* the third block has no other choice */
  for (uint32_t step = 2; step < PASSES * BLOCKS; step++) reference = compress(memory, step, reference);
}

#endif
