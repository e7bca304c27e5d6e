/* A SuperscalarHash instruction in ordinary registers. It takes at most 14 bytes, and overwrites rax and rdx. */
#ifndef COINCYNC_RX_SUPERSCALAR_X86_H
#define COINCYNC_RX_SUPERSCALAR_X86_H

#include "rx_superscalar_jit.h"
#include "rx_x86.h"

static void emit_plain_instruction(assembler *a, rx_superscalar_instruction in) {
  int dst = integer_register((int)in.destination), src = integer_register((int)in.source);
  switch (in.operation) {
    case SS_ISUB_R: emit(a, SUB, dst, direct(src)); break;
    case SS_IXOR_R: emit(a, XOR, dst, direct(src)); break;
    case SS_IADD_RS: emit(a, LEA, dst, scaled(dst, src, in.constant & 3, 0)); break;
    case SS_IMUL_R: emit(a, IMUL, dst, direct(src)); break;
    case SS_IROR_C: emit_shift(a, ROR, dst, in.constant); break;
    case SS_IADD_C: emit_constant(a, ADD_IMM, dst, in.constant); break;
    case SS_IXOR_C: emit_constant(a, XOR_IMM, dst, in.constant); break;
    case SS_IMULH_R: emit_multiply_high(a, MUL_RAX, dst, direct(src)); break;
    case SS_ISMULH_R: emit_multiply_high(a, IMUL_RAX, dst, direct(src)); break;
    case SS_IMUL_RCP:
      emit_load64(a, RAX, rx_reciprocal(in.constant));
      emit(a, IMUL, dst, direct(RAX));
      break;
  }
}

#endif
