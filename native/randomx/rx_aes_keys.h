/* The keys and the first state that section 3 derives from fixed words. Each is four columns of 16 bytes. */
#ifndef COINCYNC_RX_AES_KEYS_H
#define COINCYNC_RX_AES_KEYS_H

#include "rx_blake2b.h"

typedef struct {
  _Alignas(64) uint8_t fill[64];
  uint8_t program[4][64], fingerprint_start[64], final[2][64];
} rx_aes_keys;

static inline void hash_label(uint8_t *digest, size_t digest_length, const char *label) {
  rx_blake2b(digest, digest_length, label, strlen(label));
}

static inline void derive_keys(rx_aes_keys *keys) {
  uint8_t halves[2][64], extra[32];
  hash_label(keys->fill, 64, "RandomX AesGenerator1R keys");
  hash_label(keys->fingerprint_start, 64, "RandomX AesHash1R state");
  hash_label(halves[0], 64, "RandomX AesGenerator4R keys 0-3");
  hash_label(halves[1], 64, "RandomX AesGenerator4R keys 4-7");
  hash_label(extra, 32, "RandomX AesHash1R xkeys");
  for (int column = 0; column < 4; column++) {
    for (int i = 0; i < 4; i++) memcpy(keys->program[i] + 16 * column, halves[column / 2] + 16 * i, 16);
    for (int i = 0; i < 2; i++) memcpy(keys->final[i] + 16 * column, extra + 16 * i, 16);
  }
}

#endif
