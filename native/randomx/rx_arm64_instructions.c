#include "rx_arm64_instructions.h"
#ifdef RX_SUPPORTED

#include "rx_decode.h"

/* Returns the register with the offset. Bits above the mask do not count, so many offsets fit an immediate. */
ASSEMBLER int scratchpad_word(assembler *a, int base, uint32_t offset, uint32_t mask) {
  uint32_t forwards = offset & (mask | 7), backwards = -offset & (mask | 7);
  if (forwards < 4096) emit_small(a, ADD_IMM, SCRATCH, base, forwards);
  else if (backwards < 4096) emit_small(a, SUB_IMM, SCRATCH, base, backwards);
  else emit(a, ADD32, SCRATCH, base, constant(a, forwards));
  emit_mask(a, AND32_IMM, SCRATCH, SCRATCH, mask);
  return SCRATCH;
}

ASSEMBLER int integer_source(assembler *a, rx_instruction in) {
  int src = R0 + (in.source & 7);
  bool is_fixed = src == R0 + (in.destination & 7);
  int offset = is_fixed ? constant(a, in.constant & L3_MASK) : scratchpad_word(a, src, in.constant, level_mask(in));
  emit(a, LOAD_INDEXED, SCRATCH, SCRATCHPAD, offset);
  return SCRATCH;
}

ASSEMBLER int float_source(assembler *a, rx_instruction in) {
  int offset = scratchpad_word(a, R0 + (in.source & 7), in.constant, level_mask(in));
  emit(a, LOAD_DOUBLE_INDEXED, TEMPORARY, SCRATCHPAD, offset);
  emit(a, WIDEN_LOW, TEMPORARY, TEMPORARY, 0);
  emit(a, TO_DOUBLES, TEMPORARY, TEMPORARY, 0);
  return TEMPORARY;
}

ASSEMBLER int register_or_immediate(assembler *a, int dst, int src, uint32_t immediate) {
  return src == dst ? constant(a, sign_extended(immediate)) : src;
}

/* FPCR has the mode in bits 22 and 23, and numbers it with RandomX's two bits in the other order. */
ASSEMBLER void emit_rounding(assembler *a, int src, uint32_t bits_right) {
  emit(a, REVERSE_BITS, SCRATCH, src, 0);
  emit_rotate(a, SCRATCH, SCRATCH, 63 - bits_right - 23);
  emit_mask(a, AND32_IMM, SCRATCH, SCRATCH, 3 << 22);
  emit_transfer(a, STORE32, SCRATCH, LANE, FIELD(float_control));
  emit(a, SET_FPCR, SCRATCH, 0, 0);
}

/* `restart[r]` is where a branch on register r goes: just after r was last changed (5.4.2). */
ASSEMBLER void emit_instruction(assembler *a, rx_instruction in, uint32_t *restart[8]) {
  int dst = R0 + (in.destination & 7), src = R0 + (in.source & 7);
  int f = F0 + (in.destination & 3), e = E0 + (in.destination & 3), group_a = A0 + (in.source & 3);
  switch (in.opcode) {
    case IADD_RS ... IADD_M - 1:
      emit(a, shifted_left(ADD, in.mod >> 2 & 3), dst, dst, src);
      if (dst == R0 + 5) emit(a, ADD, dst, dst, constant(a, sign_extended(in.constant)));
      break;
    case IADD_M ... ISUB_R - 1: emit(a, ADD, dst, dst, integer_source(a, in)); break;
    case ISUB_R ... ISUB_M - 1: emit(a, SUB, dst, dst, register_or_immediate(a, dst, src, in.constant)); break;
    case ISUB_M ... IMUL_R - 1: emit(a, SUB, dst, dst, integer_source(a, in)); break;
    case IMUL_R ... IMUL_M - 1: emit(a, MUL, dst, dst, register_or_immediate(a, dst, src, in.constant)); break;
    case IMUL_M ... IMULH_R - 1: emit(a, MUL, dst, dst, integer_source(a, in)); break;
    case IMULH_R ... IMULH_M - 1: emit(a, MUL_HIGH, dst, dst, src); break;
    case IMULH_M: emit(a, MUL_HIGH, dst, dst, integer_source(a, in)); break;
    case ISMULH_R ... ISMULH_M - 1: emit(a, SIGNED_MUL_HIGH, dst, dst, src); break;
    case ISMULH_M: emit(a, SIGNED_MUL_HIGH, dst, dst, integer_source(a, in)); break;
    case IMUL_RCP ... INEG_R - 1:
      if (!rx_has_reciprocal(in.constant)) return;
      emit(a, MUL, dst, dst, constant(a, rx_reciprocal(in.constant)));
      break;
    case INEG_R ... IXOR_R - 1: emit(a, SUB, dst, ZERO, dst); break;
    case IXOR_R ... IXOR_M - 1: emit(a, XOR, dst, dst, register_or_immediate(a, dst, src, in.constant)); break;
    case IXOR_M ... IROR_R - 1: emit(a, XOR, dst, dst, integer_source(a, in)); break;
    case IROR_R ... IROL_R - 1:
      if (src == dst) emit_rotate(a, dst, dst, in.constant);
      else emit(a, ROTATE, dst, dst, src);
      break;
    case IROL_R ... ISWAP_R - 1:
      if (src == dst) {
        emit_rotate(a, dst, dst, -in.constant);
      } else {
        emit(a, SUB, SCRATCH, ZERO, src);
        emit(a, ROTATE, dst, dst, SCRATCH);
      }
      break;
    case ISWAP_R ... FSWAP_R - 1:
      if (src == dst) return;
      emit_move(a, SCRATCH, dst);
      emit_move(a, dst, src);
      emit_move(a, src, SCRATCH);
      restart[src - R0] = a->at;
      break;

    /* The rest return: their destination is no integer register that they change, or they see to `restart`. */
    case FSWAP_R ... FADD_R - 1: {
      int f_or_e = F0 + (in.destination & 7);
      emit(a, SWAP_HALVES, f_or_e, f_or_e, f_or_e);
      return;
    }
    case FADD_R ... FADD_M - 1: emit(a, FADD, f, f, group_a); return;
    case FADD_M ... FSUB_R - 1: emit(a, FADD, f, f, float_source(a, in)); return;
    case FSUB_R ... FSUB_M - 1: emit(a, FSUB, f, f, group_a); return;
    case FSUB_M ... FSCAL_R - 1: emit(a, FSUB, f, f, float_source(a, in)); return;
    case FSCAL_R ... FMUL_R - 1: emit(a, VECTOR_XOR, f, f, SCALE); return;
    case FMUL_R ... FDIV_M - 1: emit(a, FMUL, e, e, group_a); return;
    case FDIV_M ... FSQRT_R - 1:
      convert_to_group_e(a, float_source(a, in));
      emit(a, FDIV, e, e, TEMPORARY);
      return;
    case FSQRT_R ... CBRANCH - 1: emit(a, FSQRT, e, e, 0); return;
    case CBRANCH ... CFROUND - 1: {
      int bit = 8 + (in.mod >> 4);
      emit(a, ADD, dst, dst, constant(a, sign_extended((in.constant | 1u << bit) & ~(1u << (bit - 1)))));
      emit_mask(a, TEST32_IMM, ZERO, dst, 0xffu << bit);
      emit_jump(a, IF_ZERO, restart[dst - R0]);
      for (int i = 0; i < 8; i++) restart[i] = a->at;
      return;
    }
    case CFROUND: emit_rounding(a, src, in.constant); return;
    case ISTORE ... 255: {
      int offset = scratchpad_word(a, dst, in.constant, in.mod >> 4 >= 14 ? L3_MASK : level_mask(in));
      emit(a, STORE_INDEXED, src, SCRATCHPAD, offset);
      return;
    }
  }
  restart[dst - R0] = a->at;
}

void rx_instructions_compile(assembler *callers, const rx_program *program) {
  assembler a = *callers; /* its own, so that the position stays in a register */
  uint32_t *restart[8];
  for (int i = 0; i < 8; i++) restart[i] = a.at;
  for (int i = 0; i < RX_PROGRAM_SIZE; i++) emit_instruction(&a, program->instructions[i], restart);
  *callers = a;
}

#endif
