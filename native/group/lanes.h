/*
 * Words side by side in a vector. The lane_*.h files are one source for every width and limb form. Each path_*.c
 * compiles them once, after a form (lane_form_*.h) has defined:
 *
 *   LANES, LANE_CODE       the width, and the attribute that allows its instructions
 *   LIMBS_AS_STORED        whether a lane holds field.h's own limbs
 *   SETTLED_IS_TIGHT       whether to settle is to carry
 *   lane_limb_of           a word of field.h in the form's layout, and stored_limb_of for the way back
 *   lane_field_carry       from any element to a tight one
 *   lane_field_settle      what a sum or a difference needs before it is multiplied
 *   lane_field_mul, lane_field_square, lane_field_square_often
 *   lanes_gather, lanes_scatter   between the lanes and slots anywhere in memory
 *
 * An element has "size n" when its limbs are at most n times a tight one's. A product takes settled factors, the first
 * of size at most 3 and the second at most 9, and is tight. A square takes size 3.
 */
#ifndef COINCYNC_GROUP_LANES_H
#define COINCYNC_GROUP_LANES_H

#include "field.h"

#define LANE_INLINE ALWAYS_INLINE LANE_CODE
#if __has_attribute(noclone)
/* A copy for each constant argument would only lengthen the build. */
#define LANE_FUNCTION static __attribute__((noinline, noclone, unused)) LANE_CODE
#else
#define LANE_FUNCTION static __attribute__((noinline, unused)) LANE_CODE
#endif
#ifndef UNROLLED
#define UNROLLED _Pragma("GCC unroll 24")
#endif

typedef uint64_t lane_word __attribute__((vector_size(8 * LANES), aligned(8 * LANES)));

typedef struct {
  lane_word limb[5];
} lane_field;

/* One lane's share of four elements, in the form's layout. */
typedef struct {
  field part[4];
} lane_slot;

LANE_INLINE lane_word lane_word_of(uint64_t word) { return (lane_word){0} + word; }

/* A mask has all ones or all zeros in each lane. */
LANE_INLINE lane_word lane_word_is_zero(lane_word a) { return ((a | -a) >> 63) - 1; }

LANE_INLINE lane_word lane_word_select(lane_word mask, lane_word when_set, lane_word when_clear) {
  return (mask & when_set) | (~mask & when_clear);
}

static inline size_t lanes_in_use(size_t remaining) { return remaining < LANES ? remaining : LANES; }

#endif
