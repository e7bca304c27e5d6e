/* Compiles a SuperscalarHash program to AVX-512, for eight items at once: vector i holds register r_i of each. */
#include "rx_wide_paths.h"
#ifdef RX_X86_64

#include "rx_x86.h"

enum { REGISTERS = RDI, CONSTANTS = RSI };

/* zmm0 to zmm7 are r0 to r7, and these are scratch. */
enum { T0 = 8, T1, T2, T3, T4, T5 };

/* All are EVEX.512.66.W1: the last byte, the opcode map, and for a shift its digit. */
enum { MAP_0F = 1 << 8, MAP_0F38 = 2 << 8 };
typedef enum {
  VADD = MAP_0F | 0xd4, VSUB = MAP_0F | 0xfb, VXOR = MAP_0F | 0xef, VAND = MAP_0F | 0xdb, VMUL32 = MAP_0F | 0xf4,
  VMUL = MAP_0F38 | 0x40, VLOAD = MAP_0F | 0x6f, VSTORE = MAP_0F | 0x7f,
  VSHL = MAP_0F | 0x73 | DIGIT(6), VSHR = MAP_0F | 0x73 | DIGIT(2),
  VSAR = MAP_0F | 0x72 | DIGIT(4), VROR = MAP_0F | 0x72 | DIGIT(0),
} vector_opcode;

/* result = left op right, among zmm0 to zmm15. From CONSTANTS, `right` is one word that goes to every item. */
static void emit_vector(assembler *a, vector_opcode op, int result, int left, operand right) {
  bool broadcasts = right.in_memory && right.base == CONSTANTS;
  put8(a, 0x62);
  put8(a, (~result & 8) << 4 | 0x50 | (~right.base & 8) << 2 | (op >> 8 & 3));
  put8(a, 0x85 | (~left & 15) << 3);
  put8(a, broadcasts ? 0x58 : 0x48);
  put8(a, op);
  put8(a, (right.in_memory ? 0x80 : 0xc0) | (result & 7) << 3 | (right.base & 7));
  if (right.in_memory) put32(a, (uint32_t)right.offset);
}

static void emit_vector_shift(assembler *a, vector_opcode op, int result, int value, uint32_t bits) {
  emit_vector(a, op, op >> 12, result, direct(value));
  put8(a, bits & 63);
}

/*
 * With x = 2^32 x1 + x0 and y likewise, t = x1 y0 + (x0 y0 >> 32) and u = x0 y1 + (t mod 2^32) both fit 64 bits, and the
 * upper half of x y is x1 y1 + (t >> 32) + (u >> 32). Signed, it is less by y if x < 0 and by x if y < 0.
 */
static void emit_high_product(assembler *a, int x, int y, bool is_signed, operand low_half) {
  emit_vector_shift(a, VSHR, T0, x, 32);
  emit_vector_shift(a, VSHR, T1, y, 32);
  emit_vector(a, VMUL32, T2, x, direct(y));
  emit_vector(a, VMUL32, T3, T0, direct(y));
  emit_vector(a, VMUL32, T4, x, direct(T1));
  emit_vector(a, VMUL32, T5, T0, direct(T1));
  emit_vector_shift(a, VSHR, T2, T2, 32);
  emit_vector(a, VADD, T3, T3, direct(T2)); /* t */
  emit_vector(a, VAND, T2, T3, low_half);
  emit_vector(a, VADD, T4, T4, direct(T2)); /* u */
  if (is_signed) {
    for (int i = 0; i < 2; i++) {
      emit_vector_shift(a, VSAR, T0, i ? y : x, 63);
      emit_vector(a, VAND, T0, T0, direct(i ? x : y));
      emit_vector(a, VSUB, T5, T5, direct(T0));
    }
  }
  emit_vector_shift(a, VSHR, T3, T3, 32);
  emit_vector_shift(a, VSHR, T4, T4, 32);
  emit_vector(a, VADD, T5, T5, direct(T3));
  emit_vector(a, VADD, x, T5, direct(T4));
}

static uint64_t constant_of(rx_superscalar_instruction in) {
  if (in.operation == SS_IMUL_RCP) return rx_reciprocal(in.constant);
  if (in.operation == SS_IMULH_R || in.operation == SS_ISMULH_R) return UINT32_MAX;
  return (uint64_t)(int32_t)in.constant;
}

static void emit_instruction(assembler *a, rx_superscalar_instruction in, operand constant) {
  int dst = (int)in.destination, src = (int)in.source;
  switch (in.operation) {
    case SS_ISUB_R: emit_vector(a, VSUB, dst, dst, direct(src)); break;
    case SS_IXOR_R: emit_vector(a, VXOR, dst, dst, direct(src)); break;
    case SS_IADD_RS:
      emit_vector_shift(a, VSHL, T0, src, in.constant & 3);
      emit_vector(a, VADD, dst, dst, direct(T0));
      break;
    case SS_IMUL_R: emit_vector(a, VMUL, dst, dst, direct(src)); break;
    case SS_IROR_C: emit_vector_shift(a, VROR, dst, dst, in.constant); break;
    case SS_IADD_C: emit_vector(a, VADD, dst, dst, constant); break;
    case SS_IXOR_C: emit_vector(a, VXOR, dst, dst, constant); break;
    case SS_IMULH_R: emit_high_product(a, dst, src, false, constant); break;
    case SS_ISMULH_R: emit_high_product(a, dst, src, true, constant); break;
    case SS_IMUL_RCP: emit_vector(a, VMUL, dst, dst, constant); break;
  }
}

void rx_avx512_compile(rx_wide_draft *draft, const rx_superscalar_program *program) {
  assembler a = {draft->code};
  uint64_t *constants = draft->constants;
  for (int i = 0; i < 8; i++) emit_vector(&a, VLOAD, i, 0, at(REGISTERS, 64 * i));
  for (uint32_t i = 0; i < program->size; i++) {
    constants[i] = constant_of(program->instructions[i]);
    emit_instruction(&a, program->instructions[i], at(CONSTANTS, 8 * (int32_t)i));
  }
  for (int i = 0; i < 8; i++) emit_vector(&a, VSTORE, i, 0, at(REGISTERS, 64 * i));
  put8(&a, 0xc3);
  *draft = (rx_wide_draft){a.at, constants + program->size};
}

#endif
