/* Constant-time products: Straus's method, with fixed windows and a masked scan of each table. */
#include "products.h"

/* For more products than this, joint tables cost less than windows. */
#define MOST_FOR_WINDOWS 16

typedef struct {
  addend multiple[DIGIT_MULTIPLES];
  int16_t digit[DIGIT_COUNT];
} window;

static const addend IDENTITY_ADDEND = {{{{1}}, {{1}}, {{0}}}, {{1}}};

/* multiples[j] = (j + 1) * base */
static void small_multiples(point multiples[DIGIT_MULTIPLES], const point *base) {
  addend step;
  point_to_addend(&step, base);
  multiples[0] = *base;
  for (int j = 1; j < DIGIT_MULTIPLES; j++) point_add_addend(&multiples[j], &multiples[j - 1], &step, false);
}

void comb_table_build(comb_table *table, const point *base) {
  enum { ROWS_AT_ONCE = MAX_AFFINE_BATCH / DIGIT_MULTIPLES };
  point row_base = *base, multiples[MAX_AFFINE_BATCH];
  affine_addend affine[MAX_AFFINE_BATCH];
  for (int first = 0; first < DIGIT_COUNT; first += ROWS_AT_ONCE) {
    for (int row = 0; row < ROWS_AT_ONCE; row++) {
      small_multiples(multiples + row * DIGIT_MULTIPLES, &row_base);
      point_double(&row_base, DIGIT_BITS);
    }
    points_to_affine(affine, multiples, MAX_AFFINE_BATCH);
    memcpy(&table->row[first], affine, sizeof affine);
  }
}

/*
 * out = digit * P, from the multiples 1 to 8 of P, reading every one of them. An entry is `size` bytes: an
 * affine_addend, or an addend, which begins with one.
 */
ALWAYS_INLINE void look_up(void *out, const void *multiples, size_t size, int16_t digit) {
  uint64_t negative = mask_of((uint64_t)(int64_t)digit >> 63);
  uint64_t magnitude = ((uint64_t)(int64_t)digit ^ negative) - negative;
  uint64_t words[sizeof(addend) / 8] = {0};
  for (uint64_t j = 0; j <= DIGIT_MULTIPLES; j++) {
    const uint8_t *entry = j == 0 ? (const uint8_t *)&IDENTITY_ADDEND : (const uint8_t *)multiples + (j - 1) * size;
    uint64_t wanted = mask_of(word_is_zero(magnitude ^ j));
    for (size_t i = 0; i < size / 8; i++) {
      uint64_t word;
      memcpy(&word, entry + 8 * i, 8);
      words[i] |= wanted & word;
    }
  }
  memcpy(out, words, size);
  affine_addend_negate_where(out, negative);
}

static void add_comb_product(point *sum, const product *term) {
  int16_t digits[DIGIT_COUNT];
  affine_addend multiple;
  scalar_signed_digits(digits, &term->factor, DIGIT_BITS, DIGIT_COUNT);
  for (int i = 0; i < DIGIT_COUNT; i++) {
    look_up(&multiple, term->comb->row[i], sizeof multiple, digits[i]);
    point_add_affine(sum, sum, &multiple, false);
  }
  wipe(digits, sizeof digits);
}

static void window_build(window *out, const product *term) {
  point multiples[DIGIT_MULTIPLES];
  small_multiples(multiples, term->base);
  for (int j = 0; j < DIGIT_MULTIPLES; j++) point_to_addend(&out->multiple[j], &multiples[j]);
  scalar_signed_digits(out->digit, &term->factor, DIGIT_BITS, DIGIT_COUNT);
}

static void add_chain(point *sum, window *windows, size_t count) {
  point chain = POINT_IDENTITY;
  addend multiple;
  for (int i = DIGIT_COUNT - 1; i >= 0; i--) {
    for (size_t w = 0; w < count; w++) {
      look_up(&multiple, windows[w].multiple, sizeof multiple, windows[w].digit[i]);
      point_add_addend(&chain, &chain, &multiple, false);
    }
    if (i > 0) point_double(&chain, DIGIT_BITS);
  }
  point_add(sum, sum, &chain);
  for (size_t w = 0; w < count; w++) wipe(windows[w].digit, sizeof windows[w].digit);
}

bool sum_products(point *sum, const product *products, size_t count) {
  if (count > MOST_FOR_WINDOWS) return sum_products_jointly(sum, products, count);
  window windows[MOST_FOR_WINDOWS];
  size_t built = 0;
  *sum = POINT_IDENTITY;
  for (size_t i = 0; i < count; i++) {
    if (products[i].comb) add_comb_product(sum, &products[i]);
    else window_build(&windows[built++], &products[i]);
  }
  if (built > 0) add_chain(sum, windows, built);
  return true;
}
