/*
 * Holds the AVX2 field to the plain one on limbs at the bounds that lanes.h allows. The arguments are the sizes of a
 * product's two factors, and the output is the number of wrong results.
 */
#include <stdio.h>
#include <stdlib.h>

#include "../group/lane_form_avx2.h"

#include "../group/lane_field.h"

#define ROUNDS 3000

static const uint64_t TIGHT_BOUND[2] = {(1 << 26) + (1 << 15), (1 << 25) + (1 << 14)};

/* Lane 0 has every limb at its bound. In the others a limb is that, or zero, or anything between. */
static LANE_CODE lane_field extreme(uint64_t size) {
  lane_field a = {0};
  for (int lane = 0; lane < LANES; lane++) {
    for (int i = 0; i < 10; i++) {
      const uint64_t most = size * (TIGHT_BOUND[i % 2] - 1), choices[4] = {most, most, 0, (uint64_t)rand() % most};
      a.limb[i / 2][lane] |= choices[lane == 0 ? 0 : rand() % 4] << (i % 2 * 32);
    }
  }
  return a;
}

static LANE_CODE field value_of(const lane_field *a, int lane) {
  field value;
  for (int i = 0; i < 5; i++) value.limb[i] = stored_limb_of(a->limb[i][lane]);
  return field_carry(value);
}

static LANE_CODE bool is_wrong(lane_field result, int lane, field expected) {
  const lane_field stored = lane_field_export(result);
  field exported;
  for (int i = 0; i < 5; i++) {
    const uint64_t word = result.limb[i][lane];
    exported.limb[i] = stored.limb[i][lane];
    if ((uint32_t)word >= TIGHT_BOUND[0] || word >> 32 >= TIGHT_BOUND[1]) return true;
    if (exported.limb[i] > LIMB_MASK + (1 << 18)) return true;
  }
  return !field_equal(exported, field_carry(expected));
}

static LANE_CODE int count_wrong(uint64_t first_size, uint64_t second_size) {
  int wrong = 0;
  for (int round = 0; round < ROUNDS; round++) {
    const uint64_t size = 1 + round % 3;
    const lane_field a = extreme(first_size), b = extreme(second_size), c = extreme(size), widest = extreme(63);
    const lane_field difference = lane_field_carry(lane_field_minus(lane_field_of(FIELD_ZERO), c, size));
    lane_field product, square;
    lane_field_mul(&product, &a, &b);
    lane_field_square(&square, &a);
    for (int lane = 0; lane < LANES; lane++) {
      wrong += is_wrong(product, lane, field_times(value_of(&a, lane), value_of(&b, lane)));
      wrong += is_wrong(square, lane, field_times(value_of(&a, lane), value_of(&a, lane)));
      wrong += is_wrong(difference, lane, field_negate(value_of(&c, lane)));
      wrong += is_wrong(lane_field_carry(widest), lane, value_of(&widest, lane));
    }
  }
  return wrong;
}

int main(int count, char **arguments) {
  if (count != 3) return fputs("usage: PROGRAM SIZE SIZE\n", stderr), 2;
  printf("%d\n", count_wrong((uint64_t)atoi(arguments[1]), (uint64_t)atoi(arguments[2])));
  return 0;
}
