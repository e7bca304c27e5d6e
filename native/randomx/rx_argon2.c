#include "rx_argon2.h"
#ifdef RX_SUPPORTED

#include <immintrin.h>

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

/* Without a rotate instruction, whole bytes move in one shuffle. */
#define BYTE_ORDER_AFTER(bits) (0x0706050403020100ULL >> (bits) | 0x0706050403020100ULL << (64 - (bits)))
#define ROTATE_BY_SHUFFLE(x, bits, order) \
  ((bits) == 63 ? INTRINSIC(add_epi64)(INTRINSIC(srli_epi64)(x, 63), INTRINSIC(add_epi64)(x, x)) \
                : INTRINSIC(shuffle_epi8)(x, order))
#define CELL_ORDER(bits) _mm_set_epi64x(BYTE_ORDER_AFTER(bits) | 0x0808080808080808, BYTE_ORDER_AFTER(bits))

#define NAMED(name) name##_128
#define TARGET __attribute__((target("ssse3")))
#define VECTOR __m128i
#define CELLS 1
#define INTRINSIC(name) _mm_##name
#define ROTATE(x, bits) ROTATE_BY_SHUFFLE(x, bits, CELL_ORDER(bits))
static inline void transpose_128(VECTOR *one_cell) { (void)one_cell; }
#include "rx_argon2_block.h"

#define NAMED(name) name##_256
#define TARGET __attribute__((target("avx2")))
#define VECTOR __m256i
#define CELLS 2
#define INTRINSIC(name) _mm256_##name
#define ROTATE(x, bits) ROTATE_BY_SHUFFLE(x, bits, _mm256_broadcastsi128_si256(CELL_ORDER(bits)))
TARGET static inline void transpose_256(VECTOR *v) {
  VECTOR first = _mm256_permute2x128_si256(v[0], v[1], 0x20);
  v[1] = _mm256_permute2x128_si256(v[0], v[1], 0x31);
  v[0] = first;
}
#include "rx_argon2_block.h"

#define NAMED(name) name##_512
#define TARGET __attribute__((target("avx512f,avx512bw")))
#define VECTOR __m512i
#define CELLS 4
#define INTRINSIC(name) _mm512_##name
#define ROTATE(x, bits) _mm512_ror_epi64(x, bits)
TARGET static inline void transpose_512(VECTOR *v) {
  VECTOR low01 = _mm512_shuffle_i64x2(v[0], v[1], 0x44), high01 = _mm512_shuffle_i64x2(v[0], v[1], 0xee);
  VECTOR low23 = _mm512_shuffle_i64x2(v[2], v[3], 0x44), high23 = _mm512_shuffle_i64x2(v[2], v[3], 0xee);
  v[0] = _mm512_shuffle_i64x2(low01, low23, 0x88);
  v[1] = _mm512_shuffle_i64x2(low01, low23, 0xdd);
  v[2] = _mm512_shuffle_i64x2(high01, high23, 0x88);
  v[3] = _mm512_shuffle_i64x2(high01, high23, 0xdd);
}
#include "rx_argon2_block.h"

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

rx_argon2_compress *rx_argon2_compress_of(uint32_t vector_bits) {
  return vector_bits == 512 ? compress_alone_512 : vector_bits == 256 ? compress_alone_256 : compress_alone_128;
}

bool rx_argon2_has_width(uint32_t vector_bits) {
  if (vector_bits == 512) return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw");
  if (vector_bits == 256) return __builtin_cpu_supports("avx2");
  return vector_bits == 128 && __builtin_cpu_supports("ssse3");
}

void rx_argon2_fill(uint8_t *cache, const uint8_t *key, size_t key_length, uint32_t vector_bits) {
  const block *(*compress)(block *, uint32_t, const block *) =
      vector_bits == 512 ? compress_512 : vector_bits == 256 ? compress_256 : compress_128;
  block *memory = (block *)cache;
  uint8_t initial[64];
  initial_hash(initial, key, key_length);
  rx_argon2_begin(memory, initial);
  const block *reference = memory; /* the third block has no other choice */
  for (uint32_t step = 2; step < PASSES * BLOCKS; step++) reference = compress(memory, step, reference);
}

#endif
