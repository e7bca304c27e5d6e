/* Lane (x, y) is a[x + 5y]. The loops are unrolled so that every index and rotation is a constant. */
#include "hashes.h"

#define ROUNDS 24

static const uint8_t ROTATION[25] = {0,  1,  62, 28, 27, 36, 44, 6,  55, 20, 3,  10, 43,
                                     25, 39, 41, 45, 15, 21, 8,  18, 2,  61, 56, 14};

ALWAYS_INLINE uint64_t rotate_left(uint64_t word, unsigned bits) { return word << bits | word >> (-bits & 63); }

/* Bit 2^j - 1 of a round's constant, for j below 7, is the next output of the register x^8 + x^6 + x^5 + x^4 + 1. */
static const uint64_t ROUND_CONSTANT[ROUNDS] = {
    0x0000000000000001, 0x0000000000008082, 0x800000000000808a, 0x8000000080008000,
    0x000000000000808b, 0x0000000080000001, 0x8000000080008081, 0x8000000000008009,
    0x000000000000008a, 0x0000000000000088, 0x0000000080008009, 0x000000008000000a,
    0x000000008000808b, 0x800000000000008b, 0x8000000000008089, 0x8000000000008003,
    0x8000000000008002, 0x8000000000000080, 0x000000000000800a, 0x800000008000000a,
    0x8000000080008081, 0x8000000000008080, 0x0000000080000001, 0x8000000080008008};

void keccak_permute(uint8_t state[KECCAK_STATE_BYTES]) {
  uint64_t a[25], moved[25], parity[5];
  memcpy(a, state, KECCAK_STATE_BYTES);
  for (int round = 0; round < ROUNDS; round++) {
#pragma GCC unroll 5
    for (int x = 0; x < 5; x++) parity[x] = a[x] ^ a[x + 5] ^ a[x + 10] ^ a[x + 15] ^ a[x + 20];
#pragma GCC unroll 25
    for (int i = 0; i < 25; i++) { /* theta, rho and pi */
      int x = i % 5, y = i / 5;
      uint64_t lane = a[i] ^ parity[(x + 4) % 5] ^ rotate_left(parity[(x + 1) % 5], 1);
      moved[y + 5 * ((2 * x + 3 * y) % 5)] = rotate_left(lane, ROTATION[i]);
    }
#pragma GCC unroll 25
    for (int i = 0; i < 25; i++) { /* chi */
      int row = i - i % 5;
      a[i] = moved[i] ^ (~moved[row + (i + 1) % 5] & moved[row + (i + 2) % 5]);
    }
    a[0] ^= ROUND_CONSTANT[round];
  }
  memcpy(state, a, KECCAK_STATE_BYTES);
}
