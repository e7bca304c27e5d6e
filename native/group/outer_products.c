#include "outer_products.h"

#define LIMB_BITS 52
#define LOW_BITS ((UINT64_C(1) << LIMB_BITS) - 1)

typedef struct {
  uint64_t limb[5];
} limbs;

ALWAYS_INLINE limbs split(const uint8_t bytes[SCALAR_BYTES]) {
  uint64_t w[4];
  memcpy(w, bytes, SCALAR_BYTES);
  return (limbs){{w[0] & LOW_BITS, (w[0] >> 52 | w[1] << 12) & LOW_BITS, (w[1] >> 40 | w[2] << 24) & LOW_BITS,
                  (w[2] >> 28 | w[3] << 36) & LOW_BITS, w[3] >> 16}};
}

ALWAYS_INLINE void add_product(wide_sum *sum, limbs left, limbs right) {
  const uint128 a0 = left.limb[0], a1 = left.limb[1], a2 = left.limb[2], a3 = left.limb[3], a4 = left.limb[4];
  const uint64_t *b = right.limb;
  uint128 *c = sum->column;
  c[0] += a0 * b[0];
  c[1] += a0 * b[1] + a1 * b[0];
  c[2] += a0 * b[2] + a1 * b[1] + a2 * b[0];
  c[3] += a0 * b[3] + a1 * b[2] + a2 * b[1] + a3 * b[0];
  c[4] += a0 * b[4] + a1 * b[3] + a2 * b[2] + a3 * b[1] + a4 * b[0];
  c[5] += a1 * b[4] + a2 * b[3] + a3 * b[2] + a4 * b[1];
  c[6] += a2 * b[4] + a3 * b[3] + a4 * b[2];
  c[7] += a3 * b[4] + a4 * b[3];
  c[8] += a4 * b[4];
}

void add_outer_product(wide_sum *sums, size_t count, const uint8_t *left, const uint8_t *right, size_t width,
                       size_t skip) {
  for (size_t i = skip / width, j = skip % width; count > 0; i++, j = 0) {
    limbs factor = split(left + i * SCALAR_BYTES);
    for (; j < width && count > 0; j++, count--) add_product(sums++, factor, split(right + j * SCALAR_BYTES));
  }
}

/* The sum is below 2^532, so eleven limbs hold it. As three digits of 256 bits, it is reduced from the top. */
scalar wide_sum_reduce(const wide_sum *sum) {
  uint64_t words[12] = {0};
  uint128 carry = 0;
  for (unsigned i = 0; i < 11; i++) {
    if (i < 9) carry += sum->column[i];
    uint128 placed = (carry & LOW_BITS) << (i * LIMB_BITS % 64);
    words[i * LIMB_BITS / 64] |= (uint64_t)placed;
    words[i * LIMB_BITS / 64 + 1] |= (uint64_t)(placed >> 64);
    carry >>= LIMB_BITS;
  }
  uint8_t *bytes = (uint8_t *)words;
  scalar_store(bytes + SCALAR_BYTES, scalar_load_wide(bytes + SCALAR_BYTES));
  return scalar_load_wide(bytes);
}
