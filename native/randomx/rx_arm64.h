/*
 * A small ARM64 assembler: only what the compilers use. Generated code leaves x18 and x29 alone, which Apple reserves,
 * and v8 to v15, which a function would have to save.
 */
#ifndef COINCYNC_RX_ARM64_H
#define COINCYNC_RX_ARM64_H

#include "rx.h"

#define ASSEMBLER __attribute__((always_inline)) static inline

/* Register 31 is the stack pointer in an address or beside an immediate, and zero elsewhere. */
enum { X0, X1, X2, X3, SCRATCH = 16, CONSTANT = 17, LINK = 30, ZERO = 31, SP = 31 };

/* Instructions with their register fields clear. A name that ends in 32 works on the lower halves of registers. */
typedef uint32_t opcode;
static const opcode
    ADD = 0x8b000000, ADD32 = 0x0b000000, SUB = 0xcb000000, XOR = 0xca000000, XOR32 = 0x4a000000, OR = 0xaa000000,
    MUL = 0x9b007c00, MUL_HIGH = 0x9bc07c00, SIGNED_MUL_HIGH = 0x9b407c00, ROTATE = 0x9ac02c00,
    REVERSE_BITS = 0xdac00000, ADD_IMM = 0x91000000, SUB_IMM = 0xd1000000, SUB_IMM_AND_TEST = 0xf1000000,
    AND32_IMM = 0x12000000, TEST32_IMM = 0x72000000, LOAD_INDEXED = 0xf8606800, STORE_INDEXED = 0xf8206800,
    LOAD_DOUBLE_INDEXED = 0xfc606800, PREFETCH_INDEXED = 0xf8a06800, SET_FPCR = 0xd51b4400, CALL = 0xd63f0000,
    RETURN = 0xd65f03c0,
    /* On vectors of two doubles. INSERT_UNLESS copies the bits of its first source where its second has zeros. */
    FADD = 0x4e60d400, FSUB = 0x4ee0d400, FMUL = 0x6e60dc00, FDIV = 0x6e60fc00, FSQRT = 0x6ee1f800,
    WIDEN_LOW = 0x0f20a400, WIDEN_HIGH = 0x4f20a400, TO_DOUBLES = 0x4e61d800, SWAP_HALVES = 0x6e004000,
    VECTOR_XOR = 0x6e201c00, INSERT_UNLESS = 0x6ee01c00;

/* Loads and stores at an offset, which counts in units of the bytes that one register takes. */
typedef struct {
  opcode code;
  uint32_t unit;
} transfer;
static const transfer
    LOAD = {0xf9400000, 8}, STORE = {0xf9000000, 8}, LOAD32 = {0xb9400000, 4}, STORE32 = {0xb9000000, 4},
    LOAD_VECTOR = {0x3dc00000, 16}, LOAD_PAIR = {0xa9400000, 8}, STORE_PAIR = {0xa9000000, 8},
    LOAD_VECTOR_PAIR = {0xad400000, 16}, STORE_VECTOR_PAIR = {0xad000000, 16};

/* Added to an indexed load or store, it multiplies the index by 8. */
enum { INDEX_IN_WORDS = 1 << 12 };

/* In the destination field of a prefetch. */
enum { TO_L1 = 0, TO_L2_ONCE = 3 };

/* Jumps. IF_ODD takes a register in its lowest bits, and reaches 32 KiB; the others reach 1 MiB. */
static const opcode IF_ZERO = 0x54000000, IF_NOT_ZERO = 0x54000001, IF_ODD = 0x37000000;

/* A constant that follows the code, and the instruction that loads it. */
typedef struct {
  uint32_t *load;
  uint64_t value;
} literal;

/* The caller gives room for a literal for every constant. */
typedef struct {
  uint32_t *at;
  literal *next_literal;
  /* Registers that were loaded before the loop, from literals whose values are still to be chosen. */
  literal *next_resident, *residents_end;
} assembler;

ASSEMBLER void put(assembler *a, uint32_t instruction) { *a->at++ = instruction; }

ASSEMBLER void emit(assembler *a, opcode code, int destination, int first, int second) {
  put(a, code | (uint32_t)second << 16 | (uint32_t)first << 5 | (uint32_t)destination);
}

/* For ADD, SUB, XOR and OR: what is done to the second source first. */
ASSEMBLER opcode shifted_left(opcode code, uint32_t bits) { return code | bits << 10; }
ASSEMBLER opcode shifted_right(opcode code, uint32_t bits) { return code | 1 << 22 | bits << 10; }
ASSEMBLER opcode rotated_right(opcode code, uint32_t bits) { return code | 3 << 22 | bits << 10; }

ASSEMBLER void emit_move(assembler *a, int to, int from) { emit(a, OR, to, ZERO, from); }

ASSEMBLER void emit_rotate(assembler *a, int to, int from, uint32_t bits_right) {
  emit(a, 0x93c00000 | (bits_right & 63) << 10, to, from, from);
}

/* The immediate is below 4096. */
ASSEMBLER void emit_small(assembler *a, opcode code, int to, int from, uint32_t immediate) {
  emit(a, code | immediate << 10, to, from, 0);
}

/* The mask is one run of 1 to 31 ones. */
ASSEMBLER void emit_mask(assembler *a, opcode code, int to, int from, uint32_t mask) {
  int low = __builtin_ctz(mask), high = 31 - __builtin_clz(mask);
  emit(a, code | (uint32_t)(high - low) << 10, to, from, -low & 31);
}

ASSEMBLER void emit_transfer(assembler *a, transfer kind, int reg, int base, uint32_t offset) {
  emit(a, kind.code | offset / kind.unit << 10, reg, base, 0);
}

/* Registers `first` and `first + 1`, at most 63 units from the base. */
ASSEMBLER void emit_pair(assembler *a, transfer kind, int first, int base, uint32_t offset) {
  emit(a, kind.code | offset / kind.unit << 15 | (uint32_t)(first + 1) << 10, first, base, 0);
}

/* Eight integer registers from `first` on, and the 64 bytes at `base`. */
ASSEMBLER void emit_line(assembler *a, transfer kind, int first, int base) {
  for (int i = 0; i < 8; i += 2) emit_pair(a, kind, first + i, base, 8 * (uint32_t)i);
}

/* Uses SCRATCH and CONSTANT. */
ASSEMBLER void emit_xor_line(assembler *a, int first, int base) {
  for (int i = 0; i < 8; i += 2) {
    emit_pair(a, LOAD_PAIR, SCRATCH, base, 8 * (uint32_t)i);
    emit(a, XOR, first + i, first + i, SCRATCH);
    emit(a, XOR, first + i + 1, first + i + 1, CONSTANT);
  }
}

/* Fills in the distance of a jump or of a literal's load. A jump of IF_ODD must go forwards. */
ASSEMBLER void aim(uint32_t *instruction, const uint32_t *target) {
  *instruction |= ((uint32_t)(target - instruction) & 0x7ffff) << 5;
}

/* Returns the jump, so that one to `a->at` can be aimed further on. */
ASSEMBLER uint32_t *emit_jump(assembler *a, opcode condition, const uint32_t *target) {
  put(a, condition);
  aim(a->at - 1, target);
  return a->at - 1;
}

ASSEMBLER void emit_literal(assembler *a, int to, uint64_t value) {
  *a->next_literal++ = (literal){a->at, value};
  put(a, 0x58000000 | (uint32_t)to);
}

/* Always one instruction. */
ASSEMBLER void emit_constant(assembler *a, int to, uint64_t value) {
  if (value <= 0xffff) put(a, 0xd2800000 | (uint32_t)value << 5 | (uint32_t)to);
  else emit_literal(a, to, value);
}

/* Gives `count` registers from `first` on to the next calls of `constant`, which then cost no instruction. */
ASSEMBLER void emit_residents(assembler *a, int first, int count) {
  a->next_resident = a->next_literal;
  for (int i = 0; i < count; i++) emit_literal(a, first + i, 0);
  a->residents_end = a->next_literal;
}

/* Returns a register that holds the value, which the caller must not change. */
ASSEMBLER int constant(assembler *a, uint64_t value) {
  if (a->next_resident == a->residents_end) {
    emit_constant(a, CONSTANT, value);
    return CONSTANT;
  }
  a->next_resident->value = value;
  return (int)(*a->next_resident++->load & 31);
}

ASSEMBLER uint64_t sign_extended(uint32_t immediate) { return (uint64_t)(int64_t)(int32_t)immediate; }

/* A function saves x19 to x28 and the link register. */
enum { FRAME_BYTES = 96 };

ASSEMBLER void emit_enter(assembler *a) {
  emit_small(a, SUB_IMM, SP, SP, FRAME_BYTES);
  for (int i = 0; i < 10; i += 2) emit_pair(a, STORE_PAIR, 19 + i, SP, 8 * (uint32_t)i);
  emit_transfer(a, STORE, LINK, SP, 80);
}

/* Ends the function that begins at `start`, puts its literals after it, and returns the length of both. */
ASSEMBLER size_t emit_leave(assembler *a, const uint32_t *start, const literal *literals) {
  for (int i = 0; i < 10; i += 2) emit_pair(a, LOAD_PAIR, 19 + i, SP, 8 * (uint32_t)i);
  emit_transfer(a, LOAD, LINK, SP, 80);
  emit_small(a, ADD_IMM, SP, SP, FRAME_BYTES);
  put(a, RETURN);
  if ((a->at - start) % 2) put(a, 0);
  for (const literal *each = literals; each < a->next_literal; each++) {
    aim(each->load, a->at);
    put(a, (uint32_t)each->value);
    put(a, (uint32_t)(each->value >> 32));
  }
  return (size_t)(a->at - start) * sizeof *start;
}

#endif
