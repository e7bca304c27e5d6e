/* Compiles the instructions of a RandomX program (section 5), and says which register holds what. */
#ifndef COINCYNC_RX_INSTRUCTION_JIT_H
#define COINCYNC_RX_INSTRUCTION_JIT_H

#include "rx_program_jit.h"
#include "rx_x86.h"

/* rax, rcx and rdx are scratch. LANE points to an rx_lane. ADDRESSES has ma in its lower half and mx in its upper. */
enum { SCRATCHPAD = RSI, LANE = RDI, ADDRESSES = RBP, ITERATIONS = RBX };
enum { F0 = 0, E0 = 4, A0 = 8, TEMPORARY = 12, E_KEEP = 13, E_SET = 14, SCALE = 15 };

#define FIELD(name) ((int32_t)offsetof(rx_lane, name))

ASSEMBLER void convert_to_group_e(assembler *a, int reg) {
  emit(a, ANDPS, reg, direct(E_KEEP));
  emit(a, ORPS, reg, direct(E_SET));
}

/* Returns the end of what it wrote. */
uint8_t *rx_instructions_compile(uint8_t *start, const rx_program *program);

#endif
