#include "rx_superscalar_jit.h"
#ifdef RX_X86_64

#include <stdlib.h>

#include "rx_superscalar_x86.h"

/* An instruction takes at most 14 bytes, and the loop around a program under 200. */
enum { CODE_BYTES = 64 << 10 };

/* A slot of `numbers` holds an item's number at first, and then the offset of its next line in the cache. */
enum { ITEM = RDI, SLOT = RSI, REMAINING = RBX, CACHE = RCX };
enum { FIRST_ITEM = 0, FIRST_SLOT = 8, COUNT = 16, FRAME_BYTES = 24 };

static uint8_t *begin_each_item(assembler *a) {
  emit(a, MOV, ITEM, at(RSP, FIRST_ITEM));
  emit(a, MOV, SLOT, at(RSP, FIRST_SLOT));
  emit(a, MOV, REMAINING, at(RSP, COUNT));
  return a->at;
}

static void end_each_item(assembler *a, const uint8_t *loop) {
  emit_line(a, STORE, ITEM, NO_INDEX);
  emit(a, LEA, ITEM, at(ITEM, RX_ITEM_BYTES));
  emit(a, LEA, SLOT, at(SLOT, 8));
  emit_unary(a, DEC32, direct(REMAINING));
  emit_jump(a, IF_NOT_ZERO, loop);
}

static void request_cache_line(assembler *a, int line_number) {
  emit(a, MOV32, RAX, direct(line_number));
  emit_constant(a, AND32_IMM, RAX, RX_CACHE_BYTES / RX_ITEM_BYTES - 1);
  emit_shift(a, SHL, RAX, 6);
  emit_unary(a, PREFETCH_ONCE, indexed(CACHE, RAX, 0));
  emit(a, STORE, RAX, at(SLOT, 0));
}

static void emit_seeding(assembler *a) {
  uint8_t *loop = begin_each_item(a);
  emit(a, MOV, R8, at(SLOT, 0));
  request_cache_line(a, R8);
  emit_constant(a, ADD_IMM, R8, 1);
  emit_load64(a, RAX, RX_SEED_MULTIPLIER);
  emit(a, IMUL, R8, direct(RAX));
  for (int i = 1; i < 8; i++) {
    emit_load64(a, integer_register(i), RX_SEED_MASKS[i - 1]);
    emit(a, XOR, integer_register(i), direct(R8));
  }
  end_each_item(a, loop);
}

static void emit_round(assembler *a, const rx_superscalar_program *program, bool last) {
  uint8_t *loop = begin_each_item(a);
  emit_line(a, MOV, ITEM, NO_INDEX);
  for (uint32_t i = 0; i < program->size; i++) emit_plain_instruction(a, program->instructions[i]);
  emit(a, MOV, RAX, at(SLOT, 0));
  emit_line(a, XOR, CACHE, RAX);
  if (!last) request_cache_line(a, integer_register((int)program->address_register));
  end_each_item(a, loop);
}

bool rx_superscalar_compile(rx_code *code, const rx_superscalar_program programs[RX_SUPERSCALAR_PROGRAMS]) {
  uint8_t *bytes = malloc(CODE_BYTES);
  if (!bytes) return false;
  assembler a = {bytes};
  emit_enter(&a, FRAME_BYTES);
  emit(&a, STORE, RDI, at(RSP, FIRST_ITEM));
  emit(&a, STORE, RSI, at(RSP, FIRST_SLOT));
  emit(&a, STORE, RDX, at(RSP, COUNT));
  emit_seeding(&a);
  for (int i = 0; i < RX_SUPERSCALAR_PROGRAMS; i++) emit_round(&a, programs + i, i == RX_SUPERSCALAR_PROGRAMS - 1);
  emit_leave(&a, FRAME_BYTES);

  bool ok = rx_code_allocate(code, CODE_BYTES, false) && rx_code_install(code, bytes, (size_t)(a.at - bytes));
  if (!ok) rx_code_free(code);
  free(bytes);
  return ok;
}

#endif
