/* As much of an x86-64 assembler as the two compilers need. The caller provides enough room. */
#ifndef COINCYNC_RX_X86_H
#define COINCYNC_RX_X86_H

#include "rx.h"

/* Inlined, an instruction's encoding folds to a few stores. */
#define ASSEMBLER static inline __attribute__((always_inline))

typedef struct {
  uint8_t *at;
} assembler;

enum { RAX, RCX, RDX, RBX, RSP, RBP, RSI, RDI, R8, R9, R10, R11, R12, R13, R14, R15 };

/* Both compilers keep the RandomX registers r0 to r7 in r8 to r15. */
ASSEMBLER int integer_register(int number) { return R8 | (number & 7); }

/* An opcode is its last byte, these flags, and for a one-operand form the digit that takes the register's place. */
enum { ESCAPE = 1 << 8, WIDE = 1 << 9, PREFIX_66 = 1 << 10, PREFIX_F3 = 1 << 11 };
#define DIGIT(digit) ((digit) << 12)

typedef enum {
  /* register, operand */
  ADD = WIDE | 0x03, SUB = WIDE | 0x2b, XOR = WIDE | 0x33, IMUL = WIDE | ESCAPE | 0xaf, MOV = WIDE | 0x8b,
  STORE = WIDE | 0x89, LEA = WIDE | 0x8d, XCHG = WIDE | 0x87, XOR32 = 0x33, MOV32 = 0x8b, STORE32 = 0x89, LEA32 = 0x8d,
  ADDPD = PREFIX_66 | ESCAPE | 0x58, SUBPD = PREFIX_66 | ESCAPE | 0x5c, MULPD = PREFIX_66 | ESCAPE | 0x59,
  DIVPD = PREFIX_66 | ESCAPE | 0x5e, SQRTPD = PREFIX_66 | ESCAPE | 0x51, SHUFPD = PREFIX_66 | ESCAPE | 0xc6,
  ANDPS = ESCAPE | 0x54, ORPS = ESCAPE | 0x56, XORPS = ESCAPE | 0x57, LOADPS = ESCAPE | 0x28, STOREPS = ESCAPE | 0x29,
  CVTDQ2PD = PREFIX_F3 | ESCAPE | 0xe6, IMUL_IMM = WIDE | 0x69,
  /* operand alone; the two multiplications leave the upper half of rax × operand in rdx */
  NEG = WIDE | 0xf7 | DIGIT(3), MUL_RAX = WIDE | 0xf7 | DIGIT(4), IMUL_RAX = WIDE | 0xf7 | DIGIT(5),
  ROL_CL = WIDE | 0xd3 | DIGIT(0), ROR_CL = WIDE | 0xd3 | DIGIT(1), DEC32 = 0xff | DIGIT(1), CALL = 0xff | DIGIT(2),
  PREFETCH_ONCE = ESCAPE | 0x18 | DIGIT(0), PREFETCH = ESCAPE | 0x18 | DIGIT(1), LDMXCSR = ESCAPE | 0xae | DIGIT(2),
  /* register, 32-bit constant */
  ADD_IMM = WIDE | 0x81 | DIGIT(0), SUB_IMM = WIDE | 0x81 | DIGIT(5), XOR_IMM = WIDE | 0x81 | DIGIT(6),
  OR32_IMM = 0x81 | DIGIT(1), AND32_IMM = 0x81 | DIGIT(4), TEST32_IMM = 0xf7 | DIGIT(0), MOV32_IMM = 0xc7 | DIGIT(0),
  /* register, bit count */
  ROR = WIDE | 0xc1 | DIGIT(1), SHL = WIDE | 0xc1 | DIGIT(4), SHR = WIDE | 0xc1 | DIGIT(5),
} opcode;

typedef enum { IF_ZERO = 0x84, IF_NOT_ZERO = 0x85 } condition;

enum { NO_INDEX = RSP };

typedef struct {
  bool in_memory;
  int base, index, shift;
  int32_t offset;
} operand;

ASSEMBLER operand direct(int reg) { return (operand){false, reg, NO_INDEX, 0, 0}; }
ASSEMBLER operand at(int base, int32_t offset) { return (operand){true, base, NO_INDEX, 0, offset}; }
ASSEMBLER operand indexed(int base, int index, int32_t offset) { return (operand){true, base, index, 0, offset}; }
ASSEMBLER operand scaled(int base, int index, int shift, int32_t offset) {
  return (operand){true, base, index, shift, offset};
}

ASSEMBLER void put8(assembler *a, int byte) { *a->at++ = (uint8_t)byte; }

ASSEMBLER void put32(assembler *a, uint32_t word) {
  memcpy(a->at, &word, 4);
  a->at += 4;
}

ASSEMBLER void emit(assembler *a, opcode op, int reg, operand other) {
  if (op & PREFIX_66) put8(a, 0x66);
  if (op & PREFIX_F3) put8(a, 0xf3);
  int rex = (op & WIDE ? 8 : 0) | (reg & 8) >> 1 | (other.index & 8) >> 2 | (other.base & 8) >> 3;
  if (rex) put8(a, 0x40 | rex);
  if (op & ESCAPE) put8(a, 0x0f);
  put8(a, op);
  int field = (reg & 7) << 3, base = other.base & 7;
  if (!other.in_memory) {
    put8(a, 0xc0 | field | base);
    return;
  }
  int mode = other.offset != (int8_t)other.offset ? 0x80 : other.offset != 0 || base == RBP ? 0x40 : 0;
  bool has_index_byte = other.index != NO_INDEX || base == RSP;
  put8(a, mode | field | (has_index_byte ? RSP : base));
  if (has_index_byte) put8(a, other.shift << 6 | (other.index & 7) << 3 | base);
  if (mode == 0x40) put8(a, other.offset);
  if (mode == 0x80) put32(a, (uint32_t)other.offset);
}

ASSEMBLER void emit_unary(assembler *a, opcode op, operand target) { emit(a, op, op >> 12, target); }

ASSEMBLER void emit_constant(assembler *a, opcode op, int reg, uint32_t constant) {
  if (op == AND32_IMM && reg == RAX) put8(a, 0x25); /* a byte shorter, and in every memory access */
  else emit_unary(a, op, direct(reg));
  put32(a, constant);
}

ASSEMBLER void emit_shift(assembler *a, opcode op, int reg, uint32_t bits) {
  emit_unary(a, op, direct(reg));
  put8(a, bits & 63);
}

ASSEMBLER void emit_load64(assembler *a, int reg, uint64_t constant) {
  put8(a, 0x48 | reg >> 3);
  put8(a, 0xb8 | (reg & 7));
  put32(a, (uint32_t)constant);
  put32(a, (uint32_t)(constant >> 32));
}

/* reg = upper 64 bits of reg × factor, with MUL_RAX or IMUL_RAX. The factor must not involve rax. */
ASSEMBLER void emit_multiply_high(assembler *a, opcode op, int reg, operand factor) {
  emit(a, MOV, RAX, direct(reg));
  emit_unary(a, op, factor);
  emit(a, MOV, reg, direct(RDX));
}

ASSEMBLER void emit_push(assembler *a, int reg) {
  if (reg & 8) put8(a, 0x41);
  put8(a, 0x50 | (reg & 7));
}

ASSEMBLER void emit_pop(assembler *a, int reg) {
  if (reg & 8) put8(a, 0x41);
  put8(a, 0x58 | (reg & 7));
}

ASSEMBLER void aim_jump(uint8_t *jump_end, const uint8_t *target) {
  int32_t distance = (int32_t)(target - jump_end);
  memcpy(jump_end - 4, &distance, 4);
}

/* Returns the end of the jump, so that a forward one can be aimed later. */
ASSEMBLER uint8_t *emit_jump(assembler *a, condition when, const uint8_t *target) {
  put8(a, 0x0f);
  put8(a, when);
  a->at += 4;
  aim_jump(a->at, target);
  return a->at;
}

static const int CALLEE_SAVED[6] = {RBX, RBP, R12, R13, R14, R15};

ASSEMBLER void emit_enter(assembler *a, uint32_t frame_bytes) {
  for (int i = 0; i < 6; i++) emit_push(a, CALLEE_SAVED[i]);
  emit_constant(a, SUB_IMM, RSP, frame_bytes);
}

ASSEMBLER void emit_leave(assembler *a, uint32_t frame_bytes) {
  emit_constant(a, ADD_IMM, RSP, frame_bytes);
  for (int i = 5; i >= 0; i--) emit_pop(a, CALLEE_SAVED[i]);
  put8(a, 0xc3);
}

/* Applies `op` between r0 to r7 and the eight words of a 64-byte line. */
ASSEMBLER void emit_line(assembler *a, opcode op, int base, int index) {
  for (int i = 0; i < 8; i++) emit(a, op, integer_register(i), indexed(base, index, 8 * i));
}

#endif
