/* Argon2's compression function in NEON, which every ARM64 processor has. Only rx_argon2.c includes this. */
#include <arm_neon.h>

#define neon_add_epi64 vaddq_u64
#define neon_mul_epu32(x, y) vmull_u32(vmovn_u64(x), vmovn_u64(y))
#define neon_alignr_epi8(high, low, bytes) vextq_u64(low, high, (bytes) / 8)

/* Whole bytes move in one shuffle. */
static inline uint64x2_t rotate_right(uint64x2_t x, int bits) {
  if (bits == 63) return vsraq_n_u64(vaddq_u64(x, x), x, 63);
  if (bits == 32) return vreinterpretq_u64_u32(vrev64q_u32(vreinterpretq_u32_u64(x)));
  uint64_t order = 0x0706050403020100ULL >> bits | 0x0706050403020100ULL << (64 - bits);
  uint8x16_t places = vcombine_u8(vcreate_u8(order), vcreate_u8(order | 0x0808080808080808));
  return vreinterpretq_u64_u8(vqtbl1q_u8(vreinterpretq_u8_u64(x), places));
}

/* As x86's vectors do, these may alias the words of a block. */
typedef uint64x2_t __attribute__((may_alias)) block_cell;

#define NAMED(name) name##_128
#define TARGET
#define VECTOR block_cell
#define CELLS 1
#define INTRINSIC(name) neon_##name
#define ROTATE rotate_right
static inline void transpose_128(VECTOR *one_cell) { (void)one_cell; }
#include "rx_argon2_block.h"

#define OF_WIDTH(name, bits) ((void)(bits), name##_128)

bool rx_argon2_has_width(uint32_t vector_bits) { return vector_bits == 128; }
