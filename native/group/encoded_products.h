/* The arithmetic of a wallet's scan, from bytes to bytes. Constant time, and any thread may call it. */
#ifndef COINCYNC_GROUP_ENCODED_PRODUCTS_H
#define COINCYNC_GROUP_ENCODED_PRODUCTS_H

#include "paths.h"

/*
 * Encoding number f * count + i of `out` is that of scalar f times point i. An invalid encoding counts as the identity.
 * Returns false when memory runs out.
 */
bool multiply_encodings(const point_path *path, uint8_t *out, const uint8_t *scalars, size_t scalar_count,
                        const uint8_t *encodings, size_t count);

#endif
