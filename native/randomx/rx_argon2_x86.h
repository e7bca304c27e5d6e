/* Argon2's compression function in each of x86's vector widths. Part of rx_argon2.c. */
#include <immintrin.h>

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

#define OF_WIDTH(name, bits) ((bits) == 512 ? name##_512 : (bits) == 256 ? name##_256 : name##_128)

bool rx_argon2_has_width(uint32_t vector_bits) {
  if (vector_bits == 512) return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw");
  if (vector_bits == 256) return __builtin_cpu_supports("avx2");
  return vector_bits == 128 && __builtin_cpu_supports("ssse3");
}
