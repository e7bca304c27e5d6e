#include "rx_program_jit.h"
#ifdef RX_SUPPORTED

#include "rx_x86.h"

/* rax, rcx and rdx are scratch. ADDRESSES has ma in its lower half and mx in its upper. */
enum { SCRATCHPAD = RSI, DATASET = RDI, ADDRESSES = RBP, ITERATIONS = RBX };
enum { F0 = 0, E0 = 4, A0 = 8, TEMPORARY = 12, E_KEEP = 13, E_SET = 14, SCALE = 15 };
enum { INTEGER_LINE = 0, FLOAT_LINE = 4, MXCSR = 8, FRAME_BYTES = 24 };

enum {
  L1_MASK = RX_L1_BYTES - 8,
  L2_MASK = RX_L2_BYTES - 8,
  L3_MASK = RX_SCRATCHPAD_BYTES - 8,
  LINE_MASK = RX_SCRATCHPAD_BYTES - 64,
  DATASET_MASK = (RX_DATASET_BASE_ITEMS - 1) * RX_ITEM_BYTES,
};

/* Each instruction's first opcode: the running sum of the frequencies in section 5. */
enum {
  IADD_RS = 0, IADD_M = 16, ISUB_R = 23, ISUB_M = 39, IMUL_R = 46, IMUL_M = 62, IMULH_R = 66, IMULH_M = 70,
  ISMULH_R = 71, ISMULH_M = 75, IMUL_RCP = 76, INEG_R = 84, IXOR_R = 86, IXOR_M = 101, IROR_R = 106, IROL_R = 114,
  ISWAP_R = 116, FSWAP_R = 120, FADD_R = 124, FADD_M = 140, FSUB_R = 145, FSUB_M = 161, FSCAL_R = 166, FMUL_R = 172,
  FDIV_M = 204, FSQRT_R = 208, CBRANCH = 214, CFROUND = 239, ISTORE = 240,
};

ASSEMBLER uint32_t level_mask(rx_instruction in) { return in.mod & 3 ? L1_MASK : L2_MASK; }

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

ASSEMBLER void convert_to_group_e(assembler *a, int reg) {
  emit(a, ANDPS, reg, direct(E_KEEP));
  emit(a, ORPS, reg, direct(E_SET));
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
      emit(a, STORE32, RAX, at(RSP, MXCSR));
      emit_unary(a, LDMXCSR, at(RSP, MXCSR));
      return;
    case ISTORE ... 255:
      emit(a, STORE, src, scratchpad_word(a, RAX, dst, in.constant, in.mod >> 4 >= 14 ? L3_MASK : level_mask(in)));
      return;
  }
  restart[dst & 7] = a->at;
}

/* 4.5.2, 4.3.2 and 5.3.4 */
static void set_constants(rx_machine *machine, const rx_program *program) {
  for (int i = 0; i < 8; i++) {
    uint64_t seed = program->a_seeds[i];
    machine->registers.a[i] = (1023 + (seed >> 59)) << 52 | (seed & ((1ull << 52) - 1));
  }
  for (int i = 0; i < 2; i++) {
    uint64_t seed = program->e_seeds[i];
    machine->e_keep[i] = (1ull << 56) - 1;
    machine->e_set[i] = (0x30 | seed >> 60) << 56 | (seed & ((1 << 22) - 1));
    machine->scale[i] = 0x80f0000000000000;
  }
}

static int address_register(const rx_program *program, int number) {
  return integer_register(2 * number + (int)(program->address_registers >> number & 1));
}

static uint32_t first_item(const rx_program *program) {
  return (uint32_t)(program->dataset_offset % (RX_DATASET_EXTRA_ITEMS + 1));
}

#define FIELD(name) ((int32_t)offsetof(rx_machine, name))

/* Leaves spAddr0 in eax and spAddr1 in edx, as every iteration does for the next. */
static void emit_prologue(assembler *a, const rx_program *program, const rx_machine *machine) {
  emit_enter(a, FRAME_BYTES);
  emit_load64(a, RAX, (uintptr_t)machine);
  for (int i = 0; i < 4; i++) emit(a, LOADPS, A0 + i, at(RAX, FIELD(registers.a) + 16 * i));
  emit(a, LOADPS, E_KEEP, at(RAX, FIELD(e_keep)));
  emit(a, LOADPS, E_SET, at(RAX, FIELD(e_set)));
  emit(a, LOADPS, SCALE, at(RAX, FIELD(scale)));
  for (int i = 0; i < 8; i++) emit(a, XOR32, integer_register(i), direct(integer_register(i)));
  emit_load64(a, SCRATCHPAD, (uintptr_t)machine->scratchpad);
  if (machine->make_items) emit_load64(a, DATASET, (uintptr_t)machine->light_items);
  else emit_load64(a, DATASET, (uintptr_t)(machine->memory + first_item(program) * RX_ITEM_BYTES));
  emit_load64(a, ADDRESSES, program->mx << 32 | (uint32_t)program->ma);
  emit_constant(a, MOV32_IMM, ITERATIONS, RX_PROGRAM_ITERATIONS);
  emit_constant(a, MOV32_IMM, RAX, program->mx & LINE_MASK);
  emit_constant(a, MOV32_IMM, RDX, program->ma & LINE_MASK);
}

/* Steps 2 and 3 of 4.6.2. Each of the two lines is later overwritten with the other kind of register. */
static void emit_loads(assembler *a) {
  emit(a, STORE32, RAX, at(RSP, FLOAT_LINE));
  emit(a, STORE32, RDX, at(RSP, INTEGER_LINE));
  emit_line(a, XOR, SCRATCHPAD, RAX);
  for (int i = 0; i < 8; i++) emit(a, CVTDQ2PD, F0 + i, indexed(SCRATCHPAD, RDX, 8 * i));
  for (int i = 0; i < 4; i++) convert_to_group_e(a, E0 + i);
}

/*
 * An item's address is known an iteration ahead, so light mode makes two items at a time, on every second iteration,
 * and waits for the cache half as often. Takes their addresses in ecx and edx; leaves this iteration's offset in ecx.
 */
static void emit_light_items(assembler *a, const rx_program *program, const rx_machine *machine) {
  static const int CALLER_SAVED[6] = {RSI, RDI, R8, R9, R10, R11};
  emit_constant(a, TEST32_IMM, ITERATIONS, 1);
  uint8_t *already_made = emit_jump(a, IF_NOT_ZERO, a->at);
  for (int i = 0; i < 6; i++) emit_push(a, CALLER_SAVED[i]);
  emit_load64(a, RSI, (uintptr_t)machine->light_numbers);
  for (int i = 0; i < 2; i++) {
    int address = i == 0 ? RCX : RDX;
    emit_shift(a, SHR, address, 6);
    emit_constant(a, ADD_IMM, address, first_item(program));
    emit(a, STORE, address, at(RSI, 8 * i));
  }
  emit_constant(a, MOV32_IMM, RDX, 2);
  emit_load64(a, RCX, (uintptr_t)machine->memory);
  emit_load64(a, RAX, (uintptr_t)machine->make_items);
  emit_unary(a, CALL, direct(RAX));
  for (int i = 5; i >= 0; i--) emit_pop(a, CALLER_SAVED[i]);
  aim_jump(already_made, a->at);
  emit(a, MOV32, RCX, direct(ITERATIONS));
  emit_constant(a, AND32_IMM, RCX, 1);
  emit_shift(a, SHL, RCX, 6);
}

/* Steps 5 to 8. */
static void emit_dataset_read(assembler *a, const rx_program *program, const rx_machine *machine) {
  emit(a, MOV32, RCX, direct(ADDRESSES));
  emit_constant(a, AND32_IMM, RCX, DATASET_MASK);
  emit_shift(a, ROR, ADDRESSES, 32);
  emit(a, MOV32, RAX, direct(address_register(program, 2)));
  emit(a, XOR32, RAX, direct(address_register(program, 3)));
  emit(a, XOR, ADDRESSES, direct(RAX));
  emit(a, MOV32, RDX, direct(ADDRESSES));
  emit_constant(a, AND32_IMM, RDX, DATASET_MASK);
  if (machine->make_items) emit_light_items(a, program, machine);
  else emit_unary(a, PREFETCH_ONCE, indexed(DATASET, RDX, 0));
  emit_line(a, XOR, DATASET, RCX);
}

/* The next iteration's step 1, early so that its lines arrive sooner, then steps 9 to 11. */
static void emit_stores(assembler *a, const rx_program *program) {
  emit(a, MOV, RAX, direct(address_register(program, 0)));
  emit(a, XOR, RAX, direct(address_register(program, 1)));
  emit(a, MOV, RDX, direct(RAX));
  emit_shift(a, SHR, RDX, 32);
  emit_constant(a, AND32_IMM, RAX, LINE_MASK);
  emit_constant(a, AND32_IMM, RDX, LINE_MASK);
  emit_unary(a, PREFETCH, indexed(SCRATCHPAD, RAX, 0));
  emit_unary(a, PREFETCH, indexed(SCRATCHPAD, RDX, 0));
  emit(a, MOV32, RCX, at(RSP, INTEGER_LINE));
  emit_line(a, STORE, SCRATCHPAD, RCX);
  emit(a, MOV32, RCX, at(RSP, FLOAT_LINE));
  for (int i = 0; i < 4; i++) {
    emit(a, XORPS, F0 + i, direct(E0 + i));
    emit(a, STOREPS, F0 + i, indexed(SCRATCHPAD, RCX, 16 * i));
  }
}

static void emit_epilogue(assembler *a, const rx_machine *machine) {
  emit_load64(a, RAX, (uintptr_t)&machine->registers);
  emit_line(a, STORE, RAX, NO_INDEX);
  for (int i = 0; i < 8; i++) emit(a, STOREPS, F0 + i, at(RAX, FIELD(registers.f) + 16 * i));
  emit_leave(a, FRAME_BYTES);
}

static uint8_t *emit_body(uint8_t *start, const rx_program *program) {
  assembler a = {start}; /* its own, so that the position stays in a register */
  uint8_t *restart[8];
  for (int i = 0; i < 8; i++) restart[i] = start;
  for (int i = 0; i < RX_PROGRAM_SIZE; i++) emit_instruction(&a, program->instructions[i], restart);
  return a.at;
}

size_t rx_program_compile(uint8_t *code, const rx_program *program, rx_machine *machine) {
  set_constants(machine, program);
  assembler a = {code};
  emit_prologue(&a, program, machine);
  uint8_t *loop = a.at;
  emit_loads(&a);
  a.at = emit_body(a.at, program);
  emit_dataset_read(&a, program, machine);
  emit_stores(&a, program);
  emit_unary(&a, DEC32, direct(ITERATIONS));
  emit_jump(&a, IF_NOT_ZERO, loop);
  emit_epilogue(&a, machine);
  return (size_t)(a.at - code);
}

#endif
