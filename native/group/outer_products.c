/*
 * A sum is kept as its residues modulo 19 primes of 28 bits. A product then costs 19 small multiplications and no
 * carry, which suits vector instructions. The primes multiply to M, nearly 2^532, and MAX_SPANS
 * products stay below 2^526, so the Chinese remainder theorem gives back the whole integer.
 */
#include "outer_products.h"

#include <stdlib.h>
#ifdef __x86_64__
#include <immintrin.h>
#endif

#define PRIMES 19
#define PRIME_BITS 28
#define LOW_BITS ((UINT32_C(1) << PRIME_BITS) - 1)
#define SCALAR_LIMBS 10
/* A product of residues is below 2^57, so a word takes this many with room to spare. */
#define SPANS_AT_ONCE 64
/* These keep the inner loops within the first-level cache. */
#define SCALARS_AT_ONCE 128
#define SUMS_AT_ONCE 2048
#define LONGEST_RUN 16

/* How far each prime lies below 2^28. */
static const uint32_t GAPS[PRIMES] = {57, 89, 95, 119, 125, 143, 165, 183, 213, 273, 285, 299, 309, 323, 327, 335, 347, 365, 389};

ALWAYS_INLINE size_t least(size_t a, size_t b) { return a < b ? a : b; }

static uint32_t prime(size_t p) { return (UINT32_C(1) << PRIME_BITS) - GAPS[p]; }

/* For constants only: a division need not take constant time. */
static uint32_t times_modulo(uint32_t a, uint32_t b, size_t p) { return (uint32_t)((uint64_t)a * b % prime(p)); }

/* A residue below 2^28 + 2^26, since 2^28 = gap and a gap is below 2^9. */
ALWAYS_INLINE uint32_t fold(uint64_t word, uint32_t gap) {
  word = (uint32_t)word + (uint64_t)(uint32_t)(word >> 32) * (gap << (32 - PRIME_BITS));
  return ((uint32_t)word & LOW_BITS) + (uint32_t)(word >> PRIME_BITS) * gap;
}

typedef struct {
  /* 2^(28 i) modulo the prime. */
  uint32_t limb_weight[SCALAR_LIMBS];
  /* M over the prime: its inverse modulo the prime, and itself mod l. */
  uint32_t inverse;
  scalar cofactor;
} prime_constants;

static void find_constants(prime_constants *out, size_t p) {
  *out = (prime_constants){.limb_weight = {1}, .inverse = 1, .cofactor = {{1}}};
  for (size_t i = 1; i < SCALAR_LIMBS; i++) out->limb_weight[i] = times_modulo(out->limb_weight[i - 1], GAPS[p], p);
  uint32_t power = 1;
  for (size_t other = 0; other < PRIMES; other++) {
    if (other == p) continue;
    power = times_modulo(power, prime(other), p);
    out->cofactor = scalar_mul(out->cofactor, (scalar){{prime(other)}});
  }
  for (uint32_t exponent = prime(p) - 2; exponent > 0; exponent /= 2, power = times_modulo(power, power, p)) {
    if (exponent % 2) out->inverse = times_modulo(out->inverse, power, p);
  }
}

/* residues[p * count + i] is scalar i modulo prime p. */
ALWAYS_INLINE void to_residues(uint32_t *restrict residues, const uint8_t *scalars, size_t count,
                               const prime_constants *restrict constants) {
  uint32_t limbs[SCALAR_LIMBS][SCALARS_AT_ONCE];
  for (size_t first = 0; first < count; first += SCALARS_AT_ONCE) {
    size_t length = least(count - first, SCALARS_AT_ONCE);
    for (size_t i = 0; i < length; i++) {
      scalar a = scalar_load(scalars + (first + i) * SCALAR_BYTES);
      for (unsigned k = 0; k < SCALAR_LIMBS; k++) limbs[k][i] = scalar_bits(&a, k * PRIME_BITS, PRIME_BITS);
    }
    for (size_t p = 0; p < PRIMES; p++) {
      for (size_t i = 0; i < length; i++) {
        uint64_t word = 0;
        for (size_t k = 0; k < SCALAR_LIMBS; k++) word += (uint64_t)limbs[k][i] * constants[p].limb_weight[k];
        residues[p * count + first + i] = fold(word, GAPS[p]);
      }
    }
  }
  wipe(limbs, sizeof limbs);
}

/* Neighbouring spans that are equal, as those of proofs over one window are, and their residues modulo one prime. */
typedef struct {
  const uint32_t *lefts, *rights;
  size_t count, rows, width;
} span_run;

/* totals[i] takes each span's left[row] * right[j + i], for i below `length`. */
typedef void row_adder(uint64_t *totals, size_t length, const span_run *run, size_t row, size_t j);

static inline void add_row(uint64_t *restrict totals, size_t length, const span_run *run, size_t row, size_t j) {
  for (size_t k = 0; k < run->count; k++) {
    uint32_t factor = run->lefts[k * run->rows + row];
    const uint32_t *right = run->rights + k * run->width + j;
#pragma GCC unroll 2
    for (size_t i = 0; i < length; i++) totals[i] += (uint64_t)factor * right[i];
  }
}

#ifdef __x86_64__
#define ON_AVX2 __attribute__((target("avx2")))

/*
 * The totals stay in registers while the spans pass. The multiplier reads the even entries of eight, so a load from one
 * entry further on brings it the odd ones. That load reaches one entry past the rights, and leaves it unused.
 */
ALWAYS_INLINE ON_AVX2 void add_eights(uint64_t *totals, size_t eights, const span_run *run, size_t row, size_t j) {
  __m256i even[4] = {{0}}, odd[4] = {{0}};
  for (size_t k = 0; k < run->count; k++) {
    __m256i factor = _mm256_set1_epi32((int)run->lefts[k * run->rows + row]);
    const uint32_t *right = run->rights + k * run->width + j;
    for (size_t i = 0; i < eights; i++) {
      const void *evens = right + 8 * i, *odds = right + 8 * i + 1;
      even[i] = _mm256_add_epi64(even[i], _mm256_mul_epu32(factor, _mm256_loadu_si256(evens)));
      odd[i] = _mm256_add_epi64(odd[i], _mm256_mul_epu32(factor, _mm256_loadu_si256(odds)));
    }
  }
  for (size_t i = 0; i < eights; i++) {
    __m256i low = _mm256_unpacklo_epi64(even[i], odd[i]), high = _mm256_unpackhi_epi64(even[i], odd[i]);
    __m256i halves[2] = {_mm256_permute2x128_si256(low, high, 0x20), _mm256_permute2x128_si256(low, high, 0x31)};
    for (size_t half = 0; half < 2; half++) {
      void *four = totals + 8 * i + 4 * half;
      _mm256_storeu_si256(four, _mm256_add_epi64(_mm256_loadu_si256(four), halves[half]));
    }
  }
}

static inline ON_AVX2 void add_row_on_avx2(uint64_t *totals, size_t length, const span_run *run, size_t row, size_t j) {
  size_t i = 0;
  for (; i + 32 <= length; i += 32) add_eights(totals + i, 4, run, row, j + i);
  for (; i + 8 <= length; i += 8) add_eights(totals + i, 1, run, row, j + i);
  if (i < length) add_row(totals + i, length - i, run, row, j + i);
}
#endif

ALWAYS_INLINE size_t run_length(const span *spans, size_t most) {
  size_t length = 1;
  while (length < least(most, LONGEST_RUN) && memcmp(spans, spans + length, sizeof(span)) == 0) length++;
  return length;
}

/* For the sums from `from` up to `to` alone. */
ALWAYS_INLINE void add_run(uint64_t *totals, size_t from, size_t to, span own, const span_run *run, row_adder *add) {
  size_t at = from > own.start ? from : own.start, end = least(to, own.end), number = at - own.start + own.skip;
  for (size_t row = number / run->width, j = number % run->width; at < end; row++, j = 0) {
    size_t length = least(run->width - j, end - at);
    add(totals + at, length, run, row, j);
    at += length;
  }
}

/* Leaves in totals[p * count + i] the multiple of prime p's cofactor that sum i has. */
ALWAYS_INLINE void add_residues(uint64_t *totals, size_t count, const outer_products *in, uint32_t *room,
                                const prime_constants *constants, row_adder *add) {
  for (size_t first = 0; first < in->span_count; first += SPANS_AT_ONCE) {
    size_t spans = least(in->span_count - first, SPANS_AT_ONCE), rows = in->rows, width = in->width;
    uint32_t *lefts = room, *rights = room + PRIMES * spans * rows;
    to_residues(lefts, in->lefts + first * rows * SCALAR_BYTES, spans * rows, constants);
    to_residues(rights, in->rights + first * width * SCALAR_BYTES, spans * width, constants);
    for (size_t p = 0; p < PRIMES; p++) {
      uint64_t *own = totals + p * count;
      for (size_t from = 0; from < count; from += SUMS_AT_ONCE) {
        size_t to = least(from + SUMS_AT_ONCE, count);
        for (size_t k = 0; k < spans;) {
          const span *next = in->spans + first + k;
          span_run run = {lefts + (p * spans + k) * rows, rights + (p * spans + k) * width, run_length(next, spans - k),
                          rows, width};
          if (run.count == 1) add_run(own, from, to, *next, &run, add_row);
          else add_run(own, from, to, *next, &run, add);
          k += run.count;
        }
        for (size_t i = from; i < to; i++) own[i] = fold(own[i], GAPS[p]);
      }
    }
  }
  for (size_t p = 0; p < PRIMES; p++) {
    uint32_t inverse = constants[p].inverse;
    uint64_t *own = totals + p * count;
    for (size_t i = 0; i < count; i++) own[i] = fold((uint64_t)(uint32_t)own[i] * inverse, GAPS[p]);
  }
}

#ifdef __x86_64__
static ON_AVX2 void add_residues_on_avx2(uint64_t *totals, size_t count, const outer_products *in, uint32_t *room,
                                         const prime_constants *constants) {
  add_residues(totals, count, in, room, constants, add_row_on_avx2);
}
#endif

/*
 * The multiples of the cofactors add up to the sum plus q M, so the multiples over their primes add up to q plus less
 * than 1/32. Dividing them all by 2^28 instead, and rounding, still gives q.
 */
static scalar from_residues(const uint64_t *multiples, size_t stride, const prime_constants *constants,
                            const scalar *minus_m) {
  uint128 columns[4] = {0};
  uint64_t q = UINT64_C(1) << (PRIME_BITS - 1);
  for (size_t p = 0; p < PRIMES; p++) {
    q += multiples[p * stride];
    for (int i = 0; i < 4; i++) columns[i] += (uint128)multiples[p * stride] * constants[p].cofactor.word[i];
  }
  uint64_t words[4];
  uint128 carry = 0;
  for (int i = 0; i < 4; i++) {
    carry += columns[i] + (uint128)(q >> PRIME_BITS) * minus_m->word[i];
    words[i] = (uint64_t)carry;
    carry >>= 64;
  }
  return scalar_from_words(words, (uint64_t)carry);
}

bool sum_outer_products(uint8_t *sums, size_t count, const outer_products *in, bool is_plain) {
  size_t residues = PRIMES * least(in->span_count, SPANS_AT_ONCE) * (in->rows + in->width);
  size_t bytes = PRIMES * count * sizeof(uint64_t) + (residues + 1) * sizeof(uint32_t);
  uint64_t *totals = calloc(bytes, 1);
  if (!totals) return false;
  uint32_t *room = (uint32_t *)(totals + PRIMES * count);
  prime_constants constants[PRIMES];
  for (size_t p = 0; p < PRIMES; p++) find_constants(&constants[p], p);
#ifdef __x86_64__
  if (!is_plain && __builtin_cpu_supports("avx2")) add_residues_on_avx2(totals, count, in, room, constants);
  else
#else
  (void)is_plain;
#endif
    add_residues(totals, count, in, room, constants, add_row);
  scalar minus_m = scalar_sub((scalar){{0}}, scalar_mul(constants[0].cofactor, (scalar){{prime(0)}}));
  for (size_t i = 0; i < count; i++) {
    scalar_store(sums + i * SCALAR_BYTES, from_residues(totals + i, count, constants, &minus_m));
  }
  wipe(totals, bytes);
  free(totals);
  return true;
}
