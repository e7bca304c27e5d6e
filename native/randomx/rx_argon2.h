#ifndef COINCYNC_RX_ARGON2_H
#define COINCYNC_RX_ARGON2_H

#include "rx.h"

/* Whether this processor has vectors of this many bits: 128 (SSSE3), 256 (AVX2) or 512 (AVX-512). */
bool rx_argon2_has_width(uint32_t vector_bits);

/* Fills RX_CACHE_BYTES with Argon2d (7.1). The caller has checked the width and the key's length. */
void rx_argon2_fill(uint8_t *cache, const uint8_t *key, size_t key_length, uint32_t vector_bits);

#endif
