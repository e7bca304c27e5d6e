/* Encoding 2P takes an inversion, which a batch can share, where encoding P takes a square root. Constant time. */
#ifndef COINCYNC_GROUP_DOUBLES_H
#define COINCYNC_GROUP_DOUBLES_H

#include "edwards.h"

/* The points that share one inversion. */
#define DOUBLES_AT_ONCE 64

/* The 32 bytes of ristretto_encode for twice each point. */
void ristretto_encode_doubles(uint8_t *encodings, const point *points, size_t count);

#endif
