#include "rx_instruction_jit.h"
#ifdef RX_SUPPORTED

#include "rx_decode.h"

ASSEMBLER operand scratchpad_word(assembler *a, int scratch, int base, uint32_t offset, uint32_t mask) {
  emit(a, LEA32, scratch, at(base, (int32_t)offset));
  emit_constant(a, AND32_IMM, scratch, mask);
  return indexed(SCRATCHPAD, scratch, 0);
}

ASSEMBLER operand integer_source(assembler *a, rx_instruction in, int scratch) {
  int src = integer_register(in.source);
  if (src == integer_register(in.destination)) return at(SCRATCHPAD, in.constant & L3_MASK);
  return scratchpad_word(a, scratch, src, in.constant, level_mask(in));
}

ASSEMBLER operand float_source(assembler *a, rx_instruction in) {
  emit(a, CVTDQ2PD, TEMPORARY, scratchpad_word(a, RAX, integer_register(in.source), in.constant, level_mask(in)));
  return direct(TEMPORARY);
}

ASSEMBLER void emit_rotation(assembler *a, opcode by_register, int dst, int src, uint32_t bits_right) {
  if (src == dst) {
    emit_shift(a, ROR, dst, bits_right);
  } else {
    emit(a, MOV32, RCX, direct(src));
    emit_unary(a, by_register, direct(dst));
  }
}

/* `restart[r]` is where a branch on register r goes: just after r was last changed (5.4.2). */
ASSEMBLER void emit_instruction(assembler *a, rx_instruction in, uint8_t *restart[8]) {
  int dst = integer_register(in.destination), src = integer_register(in.source);
  int f = F0 | (in.destination & 3), e = E0 | (in.destination & 3), constant = A0 | (in.source & 3);
  switch (in.opcode) {
    case IADD_RS ... IADD_M - 1:
      emit(a, LEA, dst, scaled(dst, src, in.mod >> 2 & 3, dst == integer_register(5) ? (int32_t)in.constant : 0));
      break;
    case IADD_M ... ISUB_R - 1: emit(a, ADD, dst, integer_source(a, in, RAX)); break;
    case ISUB_R ... ISUB_M - 1:
      if (src == dst) emit_constant(a, SUB_IMM, dst, in.constant);
      else emit(a, SUB, dst, direct(src));
      break;
    case ISUB_M ... IMUL_R - 1: emit(a, SUB, dst, integer_source(a, in, RAX)); break;
    case IMUL_R ... IMUL_M - 1:
      emit(a, src == dst ? IMUL_IMM : IMUL, dst, direct(src));
      if (src == dst) put32(a, in.constant);
      break;
    case IMUL_M ... IMULH_R - 1: emit(a, IMUL, dst, integer_source(a, in, RAX)); break;
    case IMULH_R ... IMULH_M - 1: emit_multiply_high(a, MUL_RAX, dst, direct(src)); break;
    case IMULH_M: emit_multiply_high(a, MUL_RAX, dst, integer_source(a, in, RCX)); break;
    case ISMULH_R ... ISMULH_M - 1: emit_multiply_high(a, IMUL_RAX, dst, direct(src)); break;
    case ISMULH_M: emit_multiply_high(a, IMUL_RAX, dst, integer_source(a, in, RCX)); break;
    case IMUL_RCP ... INEG_R - 1:
      if (!rx_has_reciprocal(in.constant)) return;
      emit_load64(a, RAX, rx_reciprocal(in.constant));
      emit(a, IMUL, dst, direct(RAX));
      break;
    case INEG_R ... IXOR_R - 1: emit_unary(a, NEG, direct(dst)); break;
    case IXOR_R ... IXOR_M - 1:
      if (src == dst) emit_constant(a, XOR_IMM, dst, in.constant);
      else emit(a, XOR, dst, direct(src));
      break;
    case IXOR_M ... IROR_R - 1: emit(a, XOR, dst, integer_source(a, in, RAX)); break;
    case IROR_R ... IROL_R - 1: emit_rotation(a, ROR_CL, dst, src, in.constant); break;
    case IROL_R ... ISWAP_R - 1: emit_rotation(a, ROL_CL, dst, src, -in.constant); break;
    case ISWAP_R ... FSWAP_R - 1:
      if (src == dst) return;
      emit(a, XCHG, dst, direct(src));
      restart[src & 7] = a->at;
      break;

    /* The rest return: their destination is no integer register that they change, or they see to `restart`. */
    case FSWAP_R ... FADD_R - 1:
      emit(a, SHUFPD, in.destination & 7, direct(in.destination & 7));
      put8(a, 1);
      return;
    case FADD_R ... FADD_M - 1: emit(a, ADDPD, f, direct(constant)); return;
    case FADD_M ... FSUB_R - 1: emit(a, ADDPD, f, float_source(a, in)); return;
    case FSUB_R ... FSUB_M - 1: emit(a, SUBPD, f, direct(constant)); return;
    case FSUB_M ... FSCAL_R - 1: emit(a, SUBPD, f, float_source(a, in)); return;
    case FSCAL_R ... FMUL_R - 1: emit(a, XORPS, f, direct(SCALE)); return;
    case FMUL_R ... FDIV_M - 1: emit(a, MULPD, e, direct(constant)); return;
    case FDIV_M ... FSQRT_R - 1:
      convert_to_group_e(a, float_source(a, in).base);
      emit(a, DIVPD, e, direct(TEMPORARY));
      return;
    case FSQRT_R ... CBRANCH - 1: emit(a, SQRTPD, e, direct(e)); return;
    case CBRANCH ... CFROUND - 1: {
      int bit = 8 + (in.mod >> 4);
      emit_constant(a, ADD_IMM, dst, (in.constant | 1u << bit) & ~(1u << (bit - 1)));
      emit_constant(a, TEST32_IMM, dst, 0xffu << bit);
      emit_jump(a, IF_ZERO, restart[dst & 7]);
      for (int i = 0; i < 8; i++) restart[i] = a->at;
      return;
    }
    case CFROUND: /* MXCSR numbers the rounding modes as RandomX does, in bits 13 and 14 */
      emit(a, MOV, RAX, direct(src));
      emit_shift(a, ROR, RAX, in.constant - 13);
      emit_constant(a, AND32_IMM, RAX, 3 << 13);
      emit_constant(a, OR32_IMM, RAX, RX_INITIAL_MXCSR);
      emit(a, STORE32, RAX, at(LANE, FIELD(float_control)));
      emit_unary(a, LDMXCSR, at(LANE, FIELD(float_control)));
      return;
    case ISTORE ... 255:
      emit(a, STORE, src, scratchpad_word(a, RAX, dst, in.constant, in.mod >> 4 >= 14 ? L3_MASK : level_mask(in)));
      return;
  }
  restart[dst & 7] = a->at;
}

uint8_t *rx_instructions_compile(uint8_t *start, const rx_program *program) {
  assembler a = {start}; /* its own, so that the position stays in a register */
  uint8_t *restart[8];
  for (int i = 0; i < 8; i++) restart[i] = start;
  for (int i = 0; i < RX_PROGRAM_SIZE; i++) emit_instruction(&a, program->instructions[i], restart);
  return a.at;
}

#endif
