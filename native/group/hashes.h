#ifndef COINCYNC_GROUP_HASHES_H
#define COINCYNC_GROUP_HASHES_H

#include "words.h"

#define KECCAK_STATE_BYTES 200

/* BLAKE3 without a key, with output of any length. */
void blake3(uint8_t *out, size_t out_length, const uint8_t *message, size_t length);

/* Keccak-f[1600] (FIPS 202, section 3). */
void keccak_permute(uint8_t state[KECCAK_STATE_BYTES]);

#endif
