#include "digits.h"

/* A window carries only if its top bit is set, so the last carry lands at place SCALAR_BITS or below. */
size_t sparse_digits(odd_digit out[MAX_ODD_DIGITS], const scalar *a, unsigned bits) {
  size_t count = 0;
  uint32_t carry = 0;
  for (unsigned place = 0; place < DIGIT_PLACES;) {
    /* Bits that equal the carry give zeros. */
    uint32_t differing = scalar_bits(a, place, 32) ^ (0 - carry);
    place += differing ? (unsigned)__builtin_ctz(differing) : 32;
    if (!differing) continue;
    uint32_t value = scalar_bits(a, place, bits + 1) + carry;
    carry = value >> bits;
    out[count++] = (odd_digit){(uint8_t)place, (int8_t)((int32_t)value - (int32_t)(carry << (bits + 1)))};
    place += bits + 1;
  }
  return count;
}

size_t regular_digits(odd_digit out[MAX_ODD_DIGITS], const scalar *a, unsigned bits) {
  scalar signs;
  scalar_sign_digits(signs.word, a);
  size_t count = 0;
  for (unsigned place = 0; place < DIGIT_PLACES; place += bits) {
    unsigned taken = DIGIT_PLACES - place < bits ? DIGIT_PLACES - place : bits;
    int value = 2 * (int)scalar_bits(&signs, place, taken) - ((1 << taken) - 1);
    out[count++] = (odd_digit){(uint8_t)place, (int8_t)value};
  }
  return count;
}
