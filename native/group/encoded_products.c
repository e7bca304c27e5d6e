/* It multiplies by half of each scalar, and encodes the doubles. */
#include "encoded_products.h"

#include <stdlib.h>

#include "doubles.h"

/* (l + 1) / 2 */
static const scalar ONE_HALF = {{0x2c09318d2e7ae9f7, 0x0a6f7cef517bce6b, 0, 0x0800000000000000}};

bool multiply_encodings(const point_path *path, uint8_t *out, const uint8_t *scalars, size_t scalar_count,
                        const uint8_t *encodings, size_t count) {
  if (count == 0 || scalar_count == 0) return true;
  size_t most = count < DOUBLES_AT_ONCE ? count : DOUBLES_AT_ONCE;
  size_t product_bytes = scalar_count * most * sizeof(point), bytes = product_bytes + scalar_count * sizeof(tooth_digits);
  point *products = malloc(bytes), bases[DOUBLES_AT_ONCE];
  if (!products) return false;
  tooth_digits *factors = (tooth_digits *)((uint8_t *)products + product_bytes);
  for (size_t f = 0; f < scalar_count; f++) {
    scalar half = scalar_mul(scalar_load(scalars + f * SCALAR_BYTES), ONE_HALF);
    tooth_digits_of(&factors[f], &half);
    wipe(&half, sizeof half);
  }
  for (size_t first = 0; first < count; first += most) {
    size_t batch = count - first < most ? count - first : most;
    uint8_t valid[DOUBLES_AT_ONCE];
    path->decode(bases, valid, encodings + 32 * first, batch);
    path->multiply_shared(products, bases, batch, factors, scalar_count);
    for (size_t f = 0; f < scalar_count; f++) {
      ristretto_encode_doubles(out + 32 * (f * count + first), products + f * batch, batch);
    }
  }
  wipe(products, bytes);
  free(products);
  return true;
}
