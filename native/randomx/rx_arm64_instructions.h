/* Compiles the instructions of a RandomX program (section 5) to ARM64, and says which register holds what. */
#ifndef COINCYNC_RX_ARM64_INSTRUCTIONS_H
#define COINCYNC_RX_ARM64_INSTRUCTIONS_H

#include "rx_arm64.h"
#include "rx_program_jit.h"

/*
 * x0 to x3, x16 and x17 are scratch, and are all that the item function changes. LANE points to an rx_lane. ADDRESSES
 * has ma in its lower half and mx in its upper.
 */
enum {
  R0 = 4, SCRATCHPAD = 12, LANE, ADDRESSES, ITERATIONS,
  FLOAT_LINE = 19, INTEGER_LINE, DATASET, FIRST_RESIDENT, RESIDENTS = 7,
};
enum { TEMPORARY = 0, F0 = 16, E0 = 20, A0 = 24, E_KEEP = 28, E_SET, SCALE };

#define FIELD(name) ((uint32_t)offsetof(rx_lane, name))

ASSEMBLER void convert_to_group_e(assembler *a, int reg) { emit(a, INSERT_UNLESS, reg, E_SET, E_KEEP); }

/* An instruction needs at most one literal. */
void rx_instructions_compile(assembler *a, const rx_program *program);

#endif
