#include "rx_blake2b.h"
#ifdef RX_SUPPORTED

enum { BLOCK_BYTES = 128 };

static const uint64_t IV[8] = {0x6a09e667f3bcc908, 0xbb67ae8584caa73b, 0x3c6ef372fe94f82b, 0xa54ff53a5f1d36f1,
                               0x510e527fade682d1, 0x9b05688c2b3e6c1f, 0x1f83d9abfb41bd6b, 0x5be0cd19137e2179};

/* Each round's order of message words, one hex digit a word, from the left. */
static const uint64_t SIGMA[10] = {0x0123456789abcdef, 0xea489fd61c02b753, 0xb8c052fdae367194, 0x7931dcbe265a40f8,
                                   0x905724afe1bc683d, 0x2c6a0b834d75fe19, 0xc51fed4a0763928b, 0xdb7ec13950f4862a,
                                   0x6fe9b308c2d714a5, 0xa2847615fb9e3cd0};

static inline uint64_t rotate_right(uint64_t word, int bits) { return word >> bits | word << (64 - bits); }

static inline void half_mix(uint64_t *v, int a, int b, int c, int d, uint64_t word, int first, int second) {
  v[a] += v[b] + word;
  v[d] = rotate_right(v[d] ^ v[a], first);
  v[c] += v[d];
  v[b] = rotate_right(v[b] ^ v[c], second);
}

static void compress(uint64_t state[8], const uint64_t message[16], uint64_t bytes_so_far, bool last) {
  uint64_t v[16];
  memcpy(v, state, 64);
  memcpy(v + 8, IV, 64);
  v[12] ^= bytes_so_far;
  if (last) v[14] = ~v[14];
  for (int round = 0; round < 12; round++) {
    uint64_t order = SIGMA[round % 10];
#pragma GCC unroll 8
    for (int step = 0; step < 8; step++, order <<= 8) {
      int a = step & 3, slant = step >> 2; /* four columns, then four diagonals */
      int b = 4 + ((a + slant) & 3), c = 8 + ((a + 2 * slant) & 3), d = 12 + ((a + 3 * slant) & 3);
      half_mix(v, a, b, c, d, message[order >> 60], 32, 24);
      half_mix(v, a, b, c, d, message[order >> 56 & 15], 16, 63);
    }
  }
  for (int i = 0; i < 8; i++) state[i] ^= v[i] ^ v[i + 8];
}

void rx_blake2b(void *digest, size_t digest_length, const void *input, size_t length) {
  uint64_t state[8];
  memcpy(state, IV, sizeof state);
  state[0] ^= 0x01010000 | digest_length;
  size_t done = 0;
  do {
    uint64_t message[16] = {0};
    size_t take = length - done < BLOCK_BYTES ? length - done : BLOCK_BYTES;
    memcpy(message, (const uint8_t *)input + done, take);
    done += take;
    compress(state, message, done, done == length);
  } while (done < length);
  memcpy(digest, state, digest_length);
}

#endif
