#ifndef COINCYNC_RX_BLAKE2B_H
#define COINCYNC_RX_BLAKE2B_H

#include "rx.h"

/* Unkeyed BLAKE2b (RFC 7693) with a digest of 1 to 64 bytes, which may overlap the input. */
void rx_blake2b(void *digest, size_t digest_length, const void *input, size_t length);

#endif
