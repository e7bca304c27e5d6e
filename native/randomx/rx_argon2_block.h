/*
 * Argon2's compression function (RFC 9106, 3.5), included once for each vector width.
 *
 * A block is 8 × 8 cells of 128 bits, and the permutation mixes eight cells: each row, then each column. A vector holds
 * CELLS cells and so runs CELLS permutations side by side. Columns lie that way in memory; rows are transposed first.
 *
 * The includer defines NAMED, TARGET, VECTOR, CELLS, INTRINSIC, ROTATE and NAMED(transpose).
 */

#define ADD INTRINSIC(add_epi64)
#define STRADDLE(high, low) INTRINSIC(alignr_epi8)(high, low, 8)

/* x + y + 2·low32(x)·low32(y) */
TARGET static inline VECTOR NAMED(multiply_add)(VECTOR x, VECTOR y) {
  VECTOR product = INTRINSIC(mul_epu32)(x, y);
  return ADD(ADD(ADD(x, y), product), product);
}

TARGET static inline void NAMED(mix)(VECTOR *a, VECTOR *b, VECTOR *c, VECTOR *d) {
  *a = NAMED(multiply_add)(*a, *b);
  *d = ROTATE(*d ^ *a, 32);
  *c = NAMED(multiply_add)(*c, *d);
  *b = ROTATE(*b ^ *c, 24);
  *a = NAMED(multiply_add)(*a, *b);
  *d = ROTATE(*d ^ *a, 16);
  *c = NAMED(multiply_add)(*c, *d);
  *b = ROTATE(*b ^ *c, 63);
}

TARGET __attribute__((always_inline)) static inline void NAMED(permute)(VECTOR v[8]) {
  NAMED(mix)(v, v + 2, v + 4, v + 6);
  NAMED(mix)(v + 1, v + 3, v + 5, v + 7);
  VECTOR b0 = STRADDLE(v[3], v[2]), b1 = STRADDLE(v[2], v[3]), d0 = STRADDLE(v[6], v[7]), d1 = STRADDLE(v[7], v[6]);
  NAMED(mix)(v, &b0, v + 5, &d0);
  NAMED(mix)(v + 1, &b1, v + 4, &d1);
  v[2] = STRADDLE(b0, b1);
  v[3] = STRADDLE(b1, b0);
  v[6] = STRADDLE(d1, d0);
  v[7] = STRADDLE(d0, d1);
}

/* With a RandomX cache as `memory`, it also returns the block that the step after `step` refers to. */
TARGET __attribute__((always_inline)) static inline const block *NAMED(compress_blocks)(
    block *result, const block *previous, const block *reference, bool keeps_old, const block *memory, uint32_t step) {
  enum { GROUPS = 8 / CELLS };
  const VECTOR *left = (const VECTOR *)previous, *right = (const VECTOR *)reference;
  VECTOR *output = (VECTOR *)result;
  VECTOR cells[8 * GROUPS], feed_forward[8 * GROUPS], v[8];

  UNROLLED for (int group = 0; group < GROUPS; group++) {
    UNROLLED for (int i = 0; i < 8; i++) {
      int at = (group * CELLS + i % CELLS) * GROUPS + i / CELLS;
      feed_forward[at] = v[i] = left[at] ^ right[at];
      if (keeps_old) feed_forward[at] ^= output[at];
    }
    UNROLLED for (int i = 0; i < 8; i += CELLS) NAMED(transpose)(v + i);
    NAMED(permute)(v);
    UNROLLED for (int i = 0; i < 8; i += CELLS) NAMED(transpose)(v + i);
    UNROLLED for (int i = 0; i < 8; i++) cells[(group * CELLS + i % CELLS) * GROUPS + i / CELLS] = v[i];
  }

  UNROLLED for (int group = 0; group < GROUPS; group++) {
    UNROLLED for (int row = 0; row < 8; row++) v[row] = cells[row * GROUPS + group];
    NAMED(permute)(v);
    UNROLLED for (int row = 0; row < 8; row++) v[row] ^= feed_forward[row * GROUPS + group];
    /* The first word picks the next reference, which can be on its way while the other columns are mixed. */
    if (group == 0 && memory) reference = fetch_reference(memory, step + 1, (uint32_t)v[0][0]);
    UNROLLED for (int row = 0; row < 8; row++) output[row * GROUPS + group] = v[row];
  }
  return reference;
}

/* One step of a RandomX cache. */
TARGET __attribute__((nonnull)) static const block *NAMED(compress)(block *memory, uint32_t step, const block *reference) {
  block *previous = memory + (step - 1) % BLOCKS;
  return NAMED(compress_blocks)(memory + step % BLOCKS, previous, reference, step >= BLOCKS, memory, step);
}

TARGET static void NAMED(compress_alone)(block *result, const block *previous, const block *reference, bool keeps_old) {
  NAMED(compress_blocks)(result, previous, reference, keeps_old, NULL, 0);
}

#undef ADD
#undef STRADDLE
#undef NAMED
#undef TARGET
#undef VECTOR
#undef CELLS
#undef INTRINSIC
#undef ROTATE
