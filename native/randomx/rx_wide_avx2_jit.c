/*
 * Compiles a SuperscalarHash program to AVX2, for four items at once: vector i holds register r_i of each. The code is
 * too long for the first-level cache and runs only as fast as it is fetched, so the shortest encodings are chosen.
 */
#include "rx_wide_paths.h"
#ifdef RX_X86_64

#include "rx_superscalar_x86.h"

/* CONSTANTS moves along them, so that an offset of one byte reaches the next. */
enum { REGISTERS = RDI, CONSTANTS = RSI };

/* ymm0 to ymm7 are r0 to r7. Only they give a short encoding as the last operand. */
enum { T0 = 8, T1, T2, T3, T4, ZERO, LOW_HALF, HIGH_HALF };

/* All are VEX.256.66: the last byte, the opcode map, and for a shift its digit. VMUL_HALVES keeps 32 bits of each product. */
enum { MAP_0F = 1 << 8, MAP_0F38 = 2 << 8, MAP_0F3A = 3 << 8 };
typedef enum {
  VADD = MAP_0F | 0xd4, VSUB = MAP_0F | 0xfb, VXOR = MAP_0F | 0xef, VAND = MAP_0F | 0xdb, VMUL32 = MAP_0F | 0xf4,
  VLOAD = MAP_0F | 0x6f, VSTORE = MAP_0F | 0x7f, VSHUFFLE_HALVES = MAP_0F | 0x70,
  VSHUFFLE_BYTES = MAP_0F38 | 0x00, VMUL_HALVES = MAP_0F38 | 0x40, VSELECT_BY_SIGN = MAP_0F3A | 0x4b,
  VSHL = MAP_0F | 0x73 | DIGIT(6), VSHR = MAP_0F | 0x73 | DIGIT(2),
} vector_opcode;

typedef struct {
  assembler code;
  uint64_t *constants;
  int32_t next_offset; /* of the next constant, from CONSTANTS */
} compiler;

/* result = left op right */
static void emit_vector(assembler *a, vector_opcode op, int result, int left, operand right) {
  int map = op >> 8 & 3, tail = (~left & 15) << 3 | 5;
  if (map == 1 && right.base < 8) {
    put8(a, 0xc5);
    put8(a, (~result & 8) << 4 | tail);
  } else {
    put8(a, 0xc4);
    put8(a, (~result & 8) << 4 | 0x40 | (~right.base & 8) << 2 | map);
    put8(a, tail);
  }
  put8(a, op);
  int mode = !right.in_memory ? 0xc0 : right.offset != (int8_t)right.offset ? 0x80 : right.offset != 0 ? 0x40 : 0;
  put8(a, mode | (result & 7) << 3 | (right.base & 7));
  if (mode == 0x40) put8(a, right.offset);
  if (mode == 0x80) put32(a, (uint32_t)right.offset);
}

static void emit_vector_shift(assembler *a, vector_opcode op, int result, int value, int bits) {
  emit_vector(a, op, op >> 12, result, direct(value));
  put8(a, bits);
}

static void emit_swap_halves(assembler *a, int result, int value) {
  emit_vector(a, VSHUFFLE_HALVES, result, 0, direct(value));
  put8(a, 0xb1);
}

/* It may move CONSTANTS, so the operand must be used before the next is asked for. */
static operand constant(compiler *c, uint64_t even_words, uint64_t odd_words) {
  if (c->next_offset > INT8_MAX) {
    emit_constant(&c->code, ADD_IMM, CONSTANTS, 256);
    c->next_offset -= 256;
  }
  for (int i = 0; i < 4; i++) *c->constants++ = i % 2 ? odd_words : even_words;
  c->next_offset += 32;
  return at(CONSTANTS, c->next_offset - 32);
}

static operand word(compiler *c, uint64_t value) { return constant(c, value, value); }

/*
 * With x = 2^32 x1 + x0 and y likewise, x y = x0 y0 + 2^32 (x0 y1 + x1 y0) mod 2^64. T1 holds the first term, and the
 * halves of x now hold the two cross products.
 */
static void emit_sum_of_products(assembler *a, int x) {
  emit_vector_shift(a, VSHL, T0, x, 32);
  emit_vector(a, VAND, x, HIGH_HALF, direct(x));
  emit_vector(a, VADD, x, T1, direct(x));
  emit_vector(a, VADD, x, T0, direct(x));
}

/*
 * t = x1 y0 + (x0 y0 >> 32) and u = x0 y1 + (t mod 2^32) both fit 64 bits, and the upper half of x y is
 * x1 y1 + (t >> 32) + (u >> 32). Signed, it is less by y if x < 0 and by x if y < 0.
 */
static void emit_high_product(assembler *a, int x, int y, bool is_signed) {
  emit_swap_halves(a, T0, x);
  emit_swap_halves(a, T1, y);
  emit_vector(a, VMUL32, T2, x, direct(y));
  emit_vector(a, VMUL32, T3, T0, direct(y));
  emit_vector(a, VMUL32, T4, T1, direct(x));
  emit_vector(a, VMUL32, T0, T0, direct(T1));
  for (int i = 0; is_signed && i < 2; i++) {
    emit_vector(a, VSELECT_BY_SIGN, T1, ZERO, direct(i ? x : y));
    put8(a, (i ? y : x) << 4);
    emit_vector(a, VSUB, T0, T0, direct(T1));
  }
  emit_vector_shift(a, VSHR, x, T2, 32);
  emit_vector(a, VADD, x, T3, direct(x)); /* t */
  emit_vector_shift(a, VSHR, T3, x, 32);
  emit_vector(a, VAND, x, LOW_HALF, direct(x));
  emit_vector(a, VADD, x, T4, direct(x)); /* u */
  emit_vector(a, VADD, T0, T0, direct(T3));
  emit_vector_shift(a, VSHR, x, x, 32);
  emit_vector(a, VADD, x, T0, direct(x));
}

static void emit_rotation(compiler *c, int x, int bits) {
  assembler *a = &c->code;
  if (bits == 0) return;
  if (bits == 32) {
    emit_swap_halves(a, x, x);
  } else if (bits % 8 == 0) {
    uint64_t order = 0x0706050403020100u >> bits | 0x0706050403020100u << (64 - bits);
    emit_vector(a, VSHUFFLE_BYTES, x, x, constant(c, order, order | 0x0808080808080808u));
  } else {
    emit_vector_shift(a, VSHR, T0, x, bits);
    emit_vector_shift(a, VSHL, x, x, 64 - bits);
    emit_vector(a, VXOR, x, T0, direct(x));
  }
}

static void emit_instruction(compiler *c, rx_superscalar_instruction in) {
  assembler *a = &c->code;
  int x = (int)in.destination, y = (int)in.source, shift = in.constant & 3;
  switch (in.operation) {
    case SS_ISUB_R: emit_vector(a, VSUB, x, x, direct(y)); break;
    case SS_IXOR_R: emit_vector(a, VXOR, x, x, direct(y)); break;
    case SS_IADD_RS:
      if (shift == 1) emit_vector(a, VADD, T0, y, direct(y));
      if (shift > 1) emit_vector_shift(a, VSHL, T0, y, shift);
      emit_vector(a, VADD, x, shift ? T0 : y, direct(x));
      break;
    case SS_IMUL_R:
      emit_swap_halves(a, T0, y);
      emit_vector(a, VMUL32, T1, x, direct(y));
      emit_vector(a, VMUL_HALVES, x, T0, direct(x));
      emit_sum_of_products(a, x);
      break;
    case SS_IROR_C: emit_rotation(c, x, in.constant & 63); break;
    case SS_IADD_C: emit_vector(a, VADD, x, x, word(c, (uint64_t)(int32_t)in.constant)); break;
    case SS_IXOR_C: emit_vector(a, VXOR, x, x, word(c, (uint64_t)(int32_t)in.constant)); break;
    case SS_IMULH_R: emit_high_product(a, x, y, false); break;
    case SS_ISMULH_R: emit_high_product(a, x, y, true); break;
    case SS_IMUL_RCP: {
      uint64_t factor = rx_reciprocal(in.constant);
      emit_vector(a, VMUL32, T1, x, word(c, factor));
      emit_vector(a, VMUL_HALVES, x, x, word(c, factor << 32 | factor >> 32));
      emit_sum_of_products(a, x);
      break;
    }
  }
}

static void emit_fifth_item(assembler *a, opcode op) {
  for (int i = 0; i < 8; i++) emit(a, op, integer_register(i), at(REGISTERS, (int32_t)offsetof(rx_avx2_registers, fifth) + 8 * i));
}

static void compile(rx_wide_draft *draft, const rx_superscalar_program *program, bool with_fifth) {
  compiler c = {{draft->code}, draft->constants, 0};
  assembler *a = &c.code;
  for (int i = 0; i < 8; i++) emit_vector(a, VLOAD, i, 0, at(REGISTERS, 32 * i));
  emit_vector(a, VXOR, ZERO, 0, direct(0));
  emit_vector(a, VLOAD, LOW_HALF, 0, word(&c, UINT32_MAX));
  emit_vector(a, VLOAD, HIGH_HALF, 0, word(&c, ~(uint64_t)UINT32_MAX));
  if (with_fifth) {
    emit_enter(a, 0);
    emit_fifth_item(a, MOV);
  }
  for (uint32_t i = 0; i < program->size; i++) {
    emit_instruction(&c, program->instructions[i]);
    if (with_fifth) emit_plain_instruction(a, program->instructions[i]);
  }
  for (int i = 0; i < 8; i++) emit_vector(a, VSTORE, i, 0, at(REGISTERS, 32 * i));
  if (with_fifth) {
    emit_fifth_item(a, STORE);
    emit_leave(a, 0);
  } else {
    put8(a, 0xc3);
  }
  *draft = (rx_wide_draft){a->at, c.constants};
}

void rx_avx2_compile(rx_wide_draft *draft, const rx_superscalar_program *program) { compile(draft, program, false); }

/* The integer units are idle beside the vector ones. That pays once a program runs often enough to stay decoded. */
void rx_avx2_compile_for_run(rx_wide_draft *draft, const rx_superscalar_program *program) {
  compile(draft, program, true);
}

#endif
