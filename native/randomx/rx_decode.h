/* What a program's bytes mean (4.5 and 5.1), for the compilers of every kind of processor. */
#ifndef COINCYNC_RX_DECODE_H
#define COINCYNC_RX_DECODE_H

#include "rx_program_jit.h"

enum { LINE_MASK = RX_SCRATCHPAD_BYTES - 64, DATASET_MASK = (RX_DATASET_BASE_ITEMS - 1) * RX_ITEM_BYTES };
enum { L1_MASK = RX_L1_BYTES - 8, L2_MASK = RX_L2_BYTES - 8, L3_MASK = RX_SCRATCHPAD_BYTES - 8 };

/* Each instruction's first opcode: the running sum of the frequencies in section 5. */
enum {
  IADD_RS = 0, IADD_M = 16, ISUB_R = 23, ISUB_M = 39, IMUL_R = 46, IMUL_M = 62, IMULH_R = 66, IMULH_M = 70,
  ISMULH_R = 71, ISMULH_M = 75, IMUL_RCP = 76, INEG_R = 84, IXOR_R = 86, IXOR_M = 101, IROR_R = 106, IROL_R = 114,
  ISWAP_R = 116, FSWAP_R = 120, FADD_R = 124, FADD_M = 140, FSUB_R = 145, FSUB_M = 161, FSCAL_R = 166, FMUL_R = 172,
  FDIV_M = 204, FSQRT_R = 208, CBRANCH = 214, CFROUND = 239, ISTORE = 240,
};

static inline uint32_t level_mask(rx_instruction in) { return in.mod & 3 ? L1_MASK : L2_MASK; }

static inline uint32_t first_item(const rx_program *program) {
  return (uint32_t)(program->dataset_offset % (RX_DATASET_EXTRA_ITEMS + 1));
}

/* 4.5.2, 4.3.2, 5.3.4 and 4.6.1 */
static inline void set_first_state(rx_lane *lane) {
  const rx_program *program = &lane->program;
  for (int i = 0; i < 8; i++) {
    uint64_t seed = program->a_seeds[i];
    lane->registers.a[i] = (1023 + (seed >> 59)) << 52 | (seed & ((1ull << 52) - 1));
    lane->registers.r[i] = 0;
  }
  for (int i = 0; i < 2; i++) {
    uint64_t seed = program->e_seeds[i];
    lane->e_keep[i] = (1ull << 56) - 1;
    lane->e_set[i] = (0x30 | seed >> 60) << 56 | (seed & ((1 << 22) - 1));
    lane->scale[i] = 0x80f0000000000000;
  }
  lane->addresses = program->mx << 32 | (uint32_t)program->ma;
  lane->next_lines[0] = program->mx & LINE_MASK;
  lane->next_lines[1] = program->ma & LINE_MASK;
}

#endif
