/* `rx_superscalar_compile` for ARM64. Its function changes only x0 to x3, x16 and x17, which programs rely on. */
#include "rx_superscalar_jit.h"
#ifdef RX_SUPPORTED

#include <stdlib.h>

#include "rx_arm64.h"

/* An instruction takes at most 16 bytes with its literal, and the loop around a program under 256. */
enum {
  CODE_BYTES = (RX_SUPERSCALAR_PROGRAMS + 1) * (16 * RX_SUPERSCALAR_MAX_SIZE + 256),
  MAX_LITERALS = RX_SUPERSCALAR_PROGRAMS * RX_SUPERSCALAR_MAX_SIZE + 8,
};

/* A slot of `numbers` holds an item's number at first, and then the address of its next line in the cache. */
enum { FIRST_ITEM = X0, FIRST_SLOT = X1, COUNT = X2, CACHE = X3, R0 = 19, INDEX = 27, ITEM = 28, LINE = LINK };

static void emit_instruction(assembler *a, rx_superscalar_instruction in) {
  int dst = R0 + (int)in.destination, src = R0 + (int)in.source;
  switch (in.operation) {
    case SS_ISUB_R: emit(a, SUB, dst, dst, src); break;
    case SS_IXOR_R: emit(a, XOR, dst, dst, src); break;
    case SS_IADD_RS: emit(a, shifted_left(ADD, in.constant & 3), dst, dst, src); break;
    case SS_IMUL_R: emit(a, MUL, dst, dst, src); break;
    case SS_IROR_C: emit_rotate(a, dst, dst, in.constant); break;
    case SS_IADD_C: emit(a, ADD, dst, dst, constant(a, sign_extended(in.constant))); break;
    case SS_IXOR_C: emit(a, XOR, dst, dst, constant(a, sign_extended(in.constant))); break;
    case SS_IMULH_R: emit(a, MUL_HIGH, dst, dst, src); break;
    case SS_ISMULH_R: emit(a, SIGNED_MUL_HIGH, dst, dst, src); break;
    case SS_IMUL_RCP: emit(a, MUL, dst, dst, constant(a, rx_reciprocal(in.constant))); break;
  }
}

/* From the last item to the first. Leaves what the item's slot holds in LINE. */
static uint32_t *begin_each_item(assembler *a) {
  emit_move(a, INDEX, COUNT);
  uint32_t *loop = a->at;
  emit_small(a, SUB_IMM_AND_TEST, INDEX, INDEX, 1); /* nothing else in the loop changes the flags */
  emit(a, shifted_left(ADD, 6), ITEM, FIRST_ITEM, INDEX);
  emit(a, LOAD_INDEXED | INDEX_IN_WORDS, LINE, FIRST_SLOT, INDEX);
  return loop;
}

static void end_each_item(assembler *a, const uint32_t *loop) {
  emit_line(a, STORE_PAIR, R0, ITEM);
  emit_jump(a, IF_NOT_ZERO, loop);
}

static void request_cache_line(assembler *a, int line_number) {
  emit_mask(a, AND32_IMM, SCRATCH, line_number, RX_CACHE_BYTES / RX_ITEM_BYTES - 1);
  emit(a, shifted_left(ADD, 6), SCRATCH, CACHE, SCRATCH);
  emit(a, PREFETCH_INDEXED, TO_L2_ONCE, SCRATCH, ZERO);
  emit(a, STORE_INDEXED | INDEX_IN_WORDS, SCRATCH, FIRST_SLOT, INDEX);
}

static void emit_seeding(assembler *a) {
  uint32_t *loop = begin_each_item(a);
  request_cache_line(a, LINE);
  emit_small(a, ADD_IMM, R0, LINE, 1);
  emit(a, MUL, R0, R0, constant(a, RX_SEED_MULTIPLIER));
  for (int i = 1; i < 8; i++) emit(a, XOR, R0 + i, R0, constant(a, RX_SEED_MASKS[i - 1]));
  end_each_item(a, loop);
}

static void emit_round(assembler *a, const rx_superscalar_program *program, bool last) {
  uint32_t *loop = begin_each_item(a);
  emit_line(a, LOAD_PAIR, R0, ITEM);
  for (uint32_t i = 0; i < program->size; i++) emit_instruction(a, program->instructions[i]);
  emit_xor_line(a, R0, LINE);
  if (!last) request_cache_line(a, R0 + (int)program->address_register);
  end_each_item(a, loop);
}

bool rx_superscalar_compile(rx_code *code, const rx_superscalar_program programs[RX_SUPERSCALAR_PROGRAMS]) {
  struct {
    uint32_t words[CODE_BYTES / 4];
    literal literals[MAX_LITERALS];
  } *draft = malloc(sizeof *draft);
  if (!draft) return false;
  assembler a = {.at = draft->words, .next_literal = draft->literals};
  emit_enter(&a);
  emit_seeding(&a);
  for (int i = 0; i < RX_SUPERSCALAR_PROGRAMS; i++) emit_round(&a, programs + i, i == RX_SUPERSCALAR_PROGRAMS - 1);
  size_t length = emit_leave(&a, draft->words, draft->literals);

  bool ok = rx_code_allocate(code, length, false) && rx_code_install(code, (const uint8_t *)draft->words, length);
  if (!ok) rx_code_free(code);
  free(draft);
  return ok;
}

#endif
