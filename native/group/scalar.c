#include "scalar.h"

#include <stdlib.h>

static const scalar ORDER = {{0x5812631a5cf5d3ed, 0x14def9dea2f79cd6, 0x0, 0x1000000000000000}};
/* Montgomery's R is 2^256. These are R and R^2 mod l, and -1/l mod 2^64. */
static const scalar R = {{0xd6ec31748d98951d, 0xc6ef5bf4737dcf70, 0xfffffffffffffffe, 0xfffffffffffffff}};
static const scalar R_SQUARED = {{0xa40611e3449c0f01, 0xd00e1ba768859347, 0xceec73d217f5be65, 0x399411b7c309a3d}};
static const uint64_t MINUS_ORDER_INVERSE = 0xd2b51da312547e1b;

/* a + b mod 2^256 */
ALWAYS_INLINE scalar add_words(scalar a, scalar b) {
  uint128 carry = 0;
  for (int i = 0; i < 4; i++) {
    carry += (uint128)a.word[i] + b.word[i];
    a.word[i] = (uint64_t)carry;
    carry >>= 64;
  }
  return a;
}

/* a - b, plus l if that is negative. The result is reduced whenever a - b lies in [-l, l). */
ALWAYS_INLINE scalar difference(scalar a, scalar b) {
  uint64_t borrow = 0;
  for (int i = 0; i < 4; i++) {
    uint128 column = (uint128)a.word[i] - b.word[i] - borrow;
    a.word[i] = (uint64_t)column;
    borrow = (uint64_t)(column >> 64) & 1;
  }
  uint64_t negative = mask_of(borrow);
  for (int i = 0; i < 4; i++) b.word[i] = ORDER.word[i] & negative;
  return add_words(a, b);
}

scalar scalar_sub(scalar a, scalar b) { return difference(a, b); }

scalar scalar_add(scalar a, scalar b) { return difference(add_words(a, b), ORDER); }

/* With l = 2^252 + c and c below 2^125, q * 2^252 + r = r - q c. */
scalar scalar_load(const uint8_t bytes[32]) {
  scalar r;
  memcpy(r.word, bytes, SCALAR_BYTES);
  uint64_t q = r.word[3] >> 60;
  r.word[3] &= UINT64_MAX >> 4;
  uint128 low = (uint128)q * ORDER.word[0];
  uint128 high = (uint128)q * ORDER.word[1] + (uint64_t)(low >> 64);
  return difference(r, (scalar){{(uint64_t)low, (uint64_t)high, (uint64_t)(high >> 64), 0}});
}

/* a b / R. Each step adds a * b[i] and the multiple of l that clears the low word, so the total stays below 2l. */
static scalar montgomery_mul(scalar a, scalar b) {
  scalar total = {{0}};
  for (int i = 0; i < 4; i++) {
    uint128 product = (uint128)a.word[0] * b.word[i] + total.word[0];
    uint64_t multiple = (uint64_t)product * MINUS_ORDER_INVERSE;
    uint128 reduced = (uint128)multiple * ORDER.word[0] + (uint64_t)product;
    for (int j = 1; j < 4; j++) {
      product = (uint128)a.word[j] * b.word[i] + total.word[j] + (uint64_t)(product >> 64);
      reduced = (uint128)multiple * ORDER.word[j] + (uint64_t)product + (uint64_t)(reduced >> 64);
      total.word[j - 1] = (uint64_t)reduced;
    }
    total.word[3] = (uint64_t)(product >> 64) + (uint64_t)(reduced >> 64);
  }
  return difference(total, ORDER);
}

static scalar times_r(scalar a) { return montgomery_mul(a, R_SQUARED); }

scalar scalar_mul(scalar a, scalar b) { return montgomery_mul(times_r(a), b); }

scalar scalar_load_wide(const uint8_t bytes[64]) {
  return scalar_add(scalar_load(bytes), times_r(scalar_load(bytes + SCALAR_BYTES)));
}

/* From a R to R / a, as a^(l - 2). The branch is on the exponent, which is public. */
static scalar montgomery_invert(scalar a) {
  scalar exponent = ORDER, power = R;
  exponent.word[0] -= 2;
  for (unsigned bit = SCALAR_BITS; bit-- > 0;) {
    power = montgomery_mul(power, power);
    if (scalar_bits(&exponent, bit, 1)) power = montgomery_mul(power, a);
  }
  return power;
}

/* Montgomery's trick. Until its turn comes, out[i] holds R times the product of the inputs before i. */
bool scalars_invert(uint8_t *out, const uint8_t *in, size_t count) {
  scalar product = R;
  for (size_t i = 0; i < count; i++) {
    scalar_store(out + i * SCALAR_BYTES, product);
    product = scalar_mul(product, scalar_load(in + i * SCALAR_BYTES));
  }
  scalar inverse = montgomery_mul(montgomery_invert(product), (scalar){{1}});
  for (size_t i = count; i-- > 0;) {
    scalar_store(out + i * SCALAR_BYTES, montgomery_mul(inverse, scalar_load(out + i * SCALAR_BYTES)));
    inverse = scalar_mul(inverse, scalar_load(in + i * SCALAR_BYTES));
  }
  return !word_is_zero(product.word[0] | product.word[1] | product.word[2] | product.word[3]);
}

/* Each row doubles the list of products, so a result costs one multiplication. */
bool scalars_sum_subset_products(uint8_t *sums, const uint8_t *firsts, const uint8_t *factors, size_t columns,
                                 size_t rows) {
  size_t length = (size_t)1 << rows;
  scalar *products = calloc(2 * length, sizeof(scalar));
  if (!products) return false;
  scalar *totals = products + length;
  for (size_t column = 0; column < columns; column++) {
    products[0] = scalar_load(firsts + column * SCALAR_BYTES);
    for (size_t row = 0, half = 1; row < rows; row++, half *= 2) {
      scalar factor = times_r(scalar_load(factors + (row * columns + column) * SCALAR_BYTES));
      for (size_t i = 0; i < half; i++) products[half + i] = montgomery_mul(products[i], factor);
    }
    for (size_t i = 0; i < length; i++) totals[i] = scalar_add(totals[i], products[i]);
  }
  memcpy(sums, totals, length * SCALAR_BYTES);
  wipe(products, 2 * length * sizeof(scalar));
  free(products);
  return true;
}

void scalar_signed_digits(int16_t *digits, const scalar *a, unsigned width, unsigned count) {
  uint32_t carry = 0;
  for (unsigned i = 0; i < count; i++) {
    uint32_t value = scalar_bits(a, i * width, width) + carry;
    carry = (value + (1u << (width - 1))) >> width;
    digits[i] = (int16_t)((int32_t)value - (int32_t)(carry << width));
  }
}

/* An odd k below 2^254 is 2^253 plus the sum of (2 b - 1) 2^i for i below 253, with b its bit i + 1. */
void scalar_sign_digits(uint64_t signs[4], const scalar *a) {
  uint64_t even = mask_of(~a->word[0] & 1);
  scalar odd;
  for (int i = 0; i < 4; i++) odd.word[i] = ORDER.word[i] & even;
  odd = add_words(odd, *a);
  for (int i = 0; i < 3; i++) signs[i] = odd.word[i] >> 1 | odd.word[i + 1] << 63;
  signs[3] = odd.word[3] >> 1 | UINT64_C(1) << SCALAR_BITS % 64;
}
