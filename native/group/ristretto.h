/* ristretto255 (RFC 9496, section 4.3) over the Edwards curve, in constant time. */
#ifndef COINCYNC_GROUP_RISTRETTO_H
#define COINCYNC_GROUP_RISTRETTO_H

#include "edwards.h"

/* The first step of decoding: 1 if the bytes are an even number below p, and otherwise 0. */
uint64_t ristretto_is_well_formed(const uint8_t bytes[32]);
/* Returns 1 for a canonical encoding. For any other it returns 0 and writes the identity. */
uint64_t ristretto_decode(point *out, const uint8_t bytes[32]);
void ristretto_encode(uint8_t bytes[32], const point *p);
void ristretto_from_uniform(point *out, const uint8_t bytes[64]);

#endif
