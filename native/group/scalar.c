#include "scalar.h"

#include <stdlib.h>

static const scalar ORDER = {{0x5812631a5cf5d3ed, 0x14def9dea2f79cd6, 0x0, 0x1000000000000000}};
#define BELOW_2_252 (UINT64_MAX >> 4)

/* One step of a sum or a difference of many words. GCC keeps the carry in its flag only with x86's intrinsics. */
ALWAYS_INLINE uint64_t add_carrying(uint64_t a, uint64_t b, unsigned char *carry) {
#ifdef __x86_64__
  unsigned long long sum;
  *carry = __builtin_ia32_addcarryx_u64(*carry, a, b, &sum);
#else
  uint128 sum = (uint128)a + b + *carry;
  *carry = (unsigned char)(sum >> 64);
#endif
  return (uint64_t)sum;
}

/* Words that GCC has merged into vectors go back through memory, and a wide load stalls on narrow stores. */
ALWAYS_INLINE uint64_t kept_apart(uint64_t word) {
  __asm__("" : "+r"(word));
  return word;
}

/* a + b mod 2^256 */
ALWAYS_INLINE scalar add_words(scalar a, scalar b) {
  unsigned char carry = 0;
  for (int i = 0; i < 4; i++) a.word[i] = add_carrying(a.word[i], b.word[i], &carry);
  for (int i = 0; i < 4; i++) a.word[i] = kept_apart(a.word[i]);
  return a;
}

/* a - b, plus l if that is negative. The result is reduced whenever a - b lies in [-l, l). */
ALWAYS_INLINE scalar difference(scalar a, scalar b) {
  unsigned char carry = 1;
  for (int i = 0; i < 4; i++) b.word[i] = kept_apart(~b.word[i]);
  for (int i = 0; i < 4; i++) a.word[i] = add_carrying(a.word[i], b.word[i], &carry);
  uint64_t negative = mask_of(a.word[3] >> 63);
  for (int i = 0; i < 4; i++) b.word[i] = kept_apart(ORDER.word[i] & negative);
  return add_words(a, b);
}

scalar scalar_sub(scalar a, scalar b) { return difference(a, b); }

ALWAYS_INLINE scalar sum(scalar a, scalar b) { return difference(add_words(a, b), ORDER); }

scalar scalar_add(scalar a, scalar b) { return sum(a, b); }

/* out = a * b, in a_words + b_words words. Both counts are constants of at most 4. */
ALWAYS_INLINE void multiply_words(uint64_t *out, const uint64_t *a, int a_words, const uint64_t *b, int b_words) {
  for (int j = 0; j < a_words; j++) out[j] = 0;
#pragma GCC unroll 4
  for (int i = 0; i < b_words; i++) {
    uint64_t low[4], high[4];
    for (int j = 0; j < a_words; j++) {
      uint128 product = (uint128)a[j] * b[i];
      low[j] = (uint64_t)product, high[j] = (uint64_t)(product >> 64);
    }
    unsigned char carry = 0;
    for (int j = 1; j < a_words; j++) low[j] = add_carrying(low[j], high[j - 1], &carry);
    uint64_t top = add_carrying(high[a_words - 1], 0, &carry);
    carry = 0;
    for (int j = 0; j < a_words; j++) out[i + j] = i == 0 ? low[j] : add_carrying(out[i + j], low[j], &carry);
    out[i + a_words] = add_carrying(top, 0, &carry);
  }
}

/* With l = 2^252 + c and c below 2^125, q * 2^252 + r = r - q c. This gives r, and q c for a q of `q_words` words. */
ALWAYS_INLINE scalar split(uint64_t *qc, const uint64_t *words, int q_words) {
  uint64_t q[4];
  for (int i = 0; i < q_words; i++) q[i] = kept_apart(words[3 + i] >> 60 | words[4 + i] << 4);
  multiply_words(qc, q, q_words, ORDER.word, 2);
  return (scalar){{words[0], words[1], words[2], words[3] & BELOW_2_252}};
}

ALWAYS_INLINE scalar residue_of(const void *four_words, uint64_t top) {
  uint64_t words[5] = {[4] = top};
  for (int i = 0; i < 4; i++) memcpy(&words[i], (const uint8_t *)four_words + 8 * i, 8);
  scalar qc = {{0}}, r = split(qc.word, words, 1);
  return difference(r, qc);
}

scalar scalar_from_words(const uint64_t words[4], uint64_t top) { return residue_of(words, top); }

scalar scalar_load(const uint8_t bytes[32]) { return residue_of(bytes, 0); }

/* The whole product is below 2^505, so the first q c is below 2^378, and the second below 2^251. */
ALWAYS_INLINE scalar product_of(scalar a, scalar b) {
  uint64_t whole[8], qc[6];
  scalar second_qc;
  multiply_words(whole, a.word, 4, b.word, 4);
  scalar r = split(qc, whole, 4), second_r = split(second_qc.word, qc, 2);
  return difference(r, difference(second_r, second_qc));
}

scalar scalar_mul(scalar a, scalar b) { return product_of(a, b); }

void scalars_entrywise(scalar_operation operation, uint8_t *out, size_t count, const uint8_t *left, size_t left_step,
                       const uint8_t *right, size_t right_step) {
  scalar a = {{0}}, b = a;
  for (size_t i = 0; i < count; i++) {
    if (i == 0 || left_step) a = residue_of(left + i * left_step, 0);
    if (i == 0 || right_step) b = residue_of(right + i * right_step, 0);
    scalar result = operation == SCALAR_ADD ? sum(a, b) : operation == SCALAR_SUB ? difference(a, b) : product_of(a, b);
    for (int j = 0; j < 4; j++) memcpy(out + i * SCALAR_BYTES + 8 * j, &result.word[j], 8);
  }
}

scalar scalar_load_wide(const uint8_t bytes[64]) {
  static const scalar two_to_256 = {{0xd6ec31748d98951d, 0xc6ef5bf4737dcf70, 0xfffffffffffffffe, 0xfffffffffffffff}};
  return scalar_add(scalar_load(bytes), scalar_mul(scalar_load(bytes + SCALAR_BYTES), two_to_256));
}

/* a^(l - 2), by hexadecimal digits. The branch and the index follow the exponent, which is public. */
static scalar invert(scalar a) {
  scalar exponent = ORDER, powers[16] = {{{1}}};
  exponent.word[0] -= 2;
  for (int i = 1; i < 16; i++) powers[i] = scalar_mul(powers[i - 1], a);
  scalar power = a;
  for (unsigned place = SCALAR_BITS / 4; place-- > 0;) {
    for (int i = 0; i < 4; i++) power = scalar_mul(power, power);
    uint32_t digit = scalar_bits(&exponent, 4 * place, 4);
    if (digit) power = scalar_mul(power, powers[digit]);
  }
  wipe(powers, sizeof powers);
  return power;
}

/* Montgomery's trick. Until its turn comes, out[i] holds the product of the inputs before i. */
bool scalars_invert(uint8_t *out, const uint8_t *in, size_t count) {
  scalar product = {{1}};
  for (size_t i = 0; i < count; i++) {
    scalar_store(out + i * SCALAR_BYTES, product);
    product = scalar_mul(product, scalar_load(in + i * SCALAR_BYTES));
  }
  scalar inverse = invert(product);
  for (size_t i = count; i-- > 0;) {
    scalar_store(out + i * SCALAR_BYTES, scalar_mul(inverse, scalar_load(out + i * SCALAR_BYTES)));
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
      scalar factor = scalar_load(factors + (row * columns + column) * SCALAR_BYTES);
      for (size_t i = 0; i < half; i++) products[half + i] = product_of(products[i], factor);
    }
    for (size_t i = 0; i < length; i++) totals[i] = sum(totals[i], products[i]);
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
