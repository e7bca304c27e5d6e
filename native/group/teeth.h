/*
 * Several secret scalars times each of many points, as in a wallet's scan. Constant time.
 *
 * A point's "teeth" are P, 2^51 P, ... 2^204 P. With the binary digits 1 and -1, a product is then 51 doublings, and 51
 * additions of one of the 16 sums T0 +- T1 +- T2 +- T3 +- T4 or its negative. The other 204 doublings and the 16 sums
 * serve every scalar.
 */
#ifndef COINCYNC_GROUP_TEETH_H
#define COINCYNC_GROUP_TEETH_H

#include "edwards.h"
#include "scalar.h"

#define TEETH 5
#define TOOTH_GAP 51
#define TOOTH_SUMS (1 << (TEETH - 1))

/* Bit t - 1 of a sum's number is set where it subtracts tooth t. A digit is that number, plus TOOTH_SUMS to negate. */
typedef struct {
  uint8_t digit[TOOTH_GAP];
} tooth_digits;

void tooth_digits_of(tooth_digits *out, const scalar *factor);

/* products[f * count + i] = factors[f] * bases[i] */
typedef void shared_multiplier(point *products, const point *bases, size_t count, const tooth_digits *factors,
                               size_t factor_count);
shared_multiplier multiply_by_teeth;

#endif
