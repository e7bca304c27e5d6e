#ifndef COINCYNC_RX_ARGON2_H
#define COINCYNC_RX_ARGON2_H

#include "rx.h"

typedef struct {
  _Alignas(64) uint64_t words[128];
} rx_argon2_block;

/* G(previous, reference) of RFC 9106, 3.5. With `keeps_old` it is XORed into `result`, as in every pass but the first. */
typedef void rx_argon2_compress(rx_argon2_block *result, const rx_argon2_block *previous,
                                const rx_argon2_block *reference, bool keeps_old);

/* Whether this processor has vectors of this many bits: 128 (SSSE3), 256 (AVX2) or 512 (AVX-512). */
bool rx_argon2_has_width(uint32_t vector_bits);

/* The caller has checked the width. */
rx_argon2_compress *rx_argon2_compress_of(uint32_t vector_bits);

/* Makes the first two blocks of a single lane from H0. */
void rx_argon2_begin(rx_argon2_block *memory, const uint8_t initial[64]);

/* Fills RX_CACHE_BYTES with Argon2d (7.1). The caller has checked the width and the key's length. */
void rx_argon2_fill(uint8_t *cache, const uint8_t *key, size_t key_length, uint32_t vector_bits);

#endif
