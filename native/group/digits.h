/* Public scalars as sums of odd digits times powers of 2. These take variable time. */
#ifndef COINCYNC_GROUP_DIGITS_H
#define COINCYNC_GROUP_DIGITS_H

#include "scalar.h"

/* Every place is below this, and no scalar has more digits than that. */
#define DIGIT_PLACES (SCALAR_BITS + 1)
#define MAX_ODD_DIGITS 64

typedef struct {
  uint8_t place;
  int8_t value;
} odd_digit;

/* Digits have a magnitude below 2^bits, for `bits` from 4 to 6. Each function returns their number. */

/* The non-adjacent form, which has the fewest: one for every bits + 2 places, on average. */
size_t sparse_digits(odd_digit out[MAX_ODD_DIGITS], const scalar *a, unsigned bits);
/* One at every multiple of `bits`, so that different scalars keep in step. They add up to a or to a + l. */
size_t regular_digits(odd_digit out[MAX_ODD_DIGITS], const scalar *a, unsigned bits);

#endif
