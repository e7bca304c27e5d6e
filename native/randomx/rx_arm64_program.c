/* rx_program_jit.h for ARM64. */
#include "rx_arm64_instructions.h"
#ifdef RX_SUPPORTED

#include "rx_decode.h"

/* An instruction takes at most 40 bytes with its literal (FDIV_M), and the rest of a lane under 1,000. */
_Static_assert(RX_MAX_LANES * (40 * RX_PROGRAM_SIZE + 1000) <= RX_PROGRAM_CODE_BYTES, "the code may not fit");
enum { MAX_LITERALS = RX_MAX_LANES * (RX_PROGRAM_SIZE + 16) };

_Static_assert((FIELD(e_keep) | FIELD(e_set) | FIELD(scale)) % 16 == 0, "a vector's offset counts in vectors");

static int address_register(const rx_program *program, int number) {
  return R0 + 2 * number + (int)(program->address_registers >> number & 1);
}

static uintptr_t first_item_address(const rx_machine *machine, const rx_lane *lane) {
  return (uintptr_t)(machine->memory + first_item(&lane->program) * RX_ITEM_BYTES);
}

/* One instruction converts to group E if it may also take the low bits of the fraction from `e_set` (4.3.2). */
static void ready_lane(rx_lane *lane) {
  set_first_state(lane);
  for (int i = 0; i < 2; i++) lane->e_keep[i] &= ~(uint64_t)((1 << 22) - 1);
}

/* Leaves spAddr0 in x0 and spAddr1 in x1, as every iteration does for the next. */
static void emit_resume(assembler *a, const rx_machine *machine, const rx_lane *lane) {
  emit_constant(a, LANE, (uintptr_t)lane);
  emit_transfer(a, LOAD32, SCRATCH, LANE, FIELD(float_control));
  emit(a, SET_FPCR, SCRATCH, 0, 0);
  emit_line(a, LOAD_PAIR, R0, LANE);
  for (uint32_t i = 0; i < 4; i += 2) emit_pair(a, LOAD_VECTOR_PAIR, A0 + (int)i, LANE, FIELD(registers.a) + 16 * i);
  emit_transfer(a, LOAD_VECTOR, E_KEEP, LANE, FIELD(e_keep));
  emit_transfer(a, LOAD_VECTOR, E_SET, LANE, FIELD(e_set));
  emit_transfer(a, LOAD_VECTOR, SCALE, LANE, FIELD(scale));
  emit_constant(a, SCRATCHPAD, (uintptr_t)lane->scratchpad);
  if (!machine->make_items) emit_constant(a, DATASET, first_item_address(machine, lane));
  emit_transfer(a, LOAD, ADDRESSES, LANE, FIELD(addresses));
  emit_transfer(a, LOAD32, X0, LANE, FIELD(next_lines[0]));
  emit_transfer(a, LOAD32, X1, LANE, FIELD(next_lines[1]));
}

static void emit_suspend(assembler *a) {
  emit_line(a, STORE_PAIR, R0, LANE);
  for (uint32_t i = 0; i < 8; i += 2) emit_pair(a, STORE_VECTOR_PAIR, F0 + (int)i, LANE, FIELD(registers.f) + 16 * i);
  emit_transfer(a, STORE, ADDRESSES, LANE, FIELD(addresses));
  emit_transfer(a, STORE32, X0, LANE, FIELD(next_lines[0]));
  emit_transfer(a, STORE32, X1, LANE, FIELD(next_lines[1]));
}

/* Steps 2 and 3 of 4.6.2. Each of the two lines is later overwritten with the other kind of register. */
static void emit_loads(assembler *a) {
  emit(a, ADD, FLOAT_LINE, SCRATCHPAD, X0);
  emit(a, ADD, INTEGER_LINE, SCRATCHPAD, X1);
  emit_xor_line(a, R0, FLOAT_LINE);
  for (uint32_t i = 0; i < 4; i += 2) emit_pair(a, LOAD_VECTOR_PAIR, TEMPORARY + (int)i, INTEGER_LINE, 16 * i);
  for (int i = 0; i < 8; i++) emit(a, i % 2 ? WIDEN_HIGH : WIDEN_LOW, F0 + i, TEMPORARY + i / 2, 0);
  for (int i = 0; i < 8; i++) emit(a, TO_DOUBLES, F0 + i, F0 + i, 0);
  for (int i = 0; i < 4; i++) convert_to_group_e(a, E0 + i);
}

/* Steps 5 and 8. Leaves the dataset offset of this iteration's item in x2. ADDRESSES then gives the next one's. */
static void emit_next_address(assembler *a, const rx_program *program) {
  emit_mask(a, AND32_IMM, X2, ADDRESSES, DATASET_MASK);
  emit(a, XOR32, SCRATCH, address_register(program, 2), address_register(program, 3));
  emit(a, rotated_right(XOR, 32), ADDRESSES, SCRATCH, ADDRESSES);
}

static void emit_dataset_prefetch(assembler *a) {
  emit_mask(a, AND32_IMM, X3, ADDRESSES, DATASET_MASK);
  emit(a, PREFETCH_INDEXED, TO_L2_ONCE, DATASET, X3);
}

/* Takes the address of `light_numbers` in x1. */
static void emit_item_number(assembler *a, int offset, const rx_program *program, uint32_t slot) {
  emit_constant(a, SCRATCH, first_item(program));
  emit(a, shifted_right(ADD, 6), SCRATCH, SCRATCH, offset);
  emit_transfer(a, STORE, SCRATCH, X1, 8 * slot);
}

static void emit_make_items(assembler *a, const rx_machine *machine, uint32_t count) {
  emit_constant(a, X0, (uintptr_t)machine->light_items);
  emit_constant(a, X2, count);
  emit_constant(a, X3, (uintptr_t)machine->memory);
  emit_constant(a, SCRATCH, (uintptr_t)machine->make_items);
  emit(a, CALL, 0, SCRATCH, 0);
}

/*
 * For a lone hash in light mode. An item's address is known an iteration ahead, so it makes two items at a time, on
 * every second iteration, and waits for the cache half as often. Leaves the address of this iteration's item in x2.
 */
static void emit_paired_item(assembler *a, const rx_program *program, const rx_machine *machine) {
  uint32_t *already_made = emit_jump(a, IF_ODD | ITERATIONS, a->at);
  emit_constant(a, X1, (uintptr_t)machine->light_numbers);
  emit_item_number(a, X2, program, 0);
  emit_mask(a, AND32_IMM, X3, ADDRESSES, DATASET_MASK);
  emit_item_number(a, X3, program, 1);
  emit_make_items(a, machine, 2);
  aim(already_made, a->at);
  emit_mask(a, AND32_IMM, SCRATCH, ITERATIONS, 1);
  emit_constant(a, X2, (uintptr_t)machine->light_items);
  emit(a, shifted_left(ADD, 6), X2, X2, SCRATCH);
}

/* Before a round of turns in light mode, makes the item that each lane will read in it. */
static void emit_round_items(assembler *a, const rx_machine *machine, uint32_t lanes) {
  emit_constant(a, X1, (uintptr_t)machine->light_numbers);
  for (uint32_t i = 0; i < lanes; i++) {
    emit_constant(a, X2, (uintptr_t)&machine->lanes[i].addresses);
    emit_transfer(a, LOAD32, X2, X2, 0);
    emit_mask(a, AND32_IMM, X2, X2, DATASET_MASK);
    emit_item_number(a, X2, &machine->lanes[i].program, i);
  }
  emit_make_items(a, machine, lanes);
}

/* The next iteration's step 1, then steps 9 to 11. While other lanes have their turns, the next lines can arrive. */
static void emit_stores(assembler *a, const rx_program *program, bool is_alone) {
  emit(a, XOR, X0, address_register(program, 0), address_register(program, 1));
  emit_rotate(a, X1, X0, 32);
  for (int line = X0; line <= X1; line++) {
    emit_mask(a, AND32_IMM, line, line, LINE_MASK);
    if (!is_alone) emit(a, PREFETCH_INDEXED, TO_L1, SCRATCHPAD, line);
  }
  emit_line(a, STORE_PAIR, R0, INTEGER_LINE);
  for (int i = 0; i < 4; i++) emit(a, VECTOR_XOR, F0 + i, F0 + i, E0 + i);
  for (uint32_t i = 0; i < 4; i += 2) emit_pair(a, STORE_VECTOR_PAIR, F0 + (int)i, FLOAT_LINE, 16 * i);
}

static void emit_iteration(assembler *a, const rx_machine *machine, uint32_t lane, bool is_alone) {
  const rx_program *program = &machine->lanes[lane].program;
  emit_loads(a);
  rx_instructions_compile(a, program);
  emit_next_address(a, program);
  if (!machine->make_items) {
    emit_dataset_prefetch(a);
    emit(a, ADD, X2, DATASET, X2);
  } else if (is_alone) {
    emit_paired_item(a, program, machine);
  } else {
    emit_constant(a, X2, (uintptr_t)machine->light_items[lane]);
  }
  emit_xor_line(a, R0, X2);
  emit_stores(a, program, is_alone);
}

size_t rx_program_compile(uint8_t *code, rx_machine *machine, uint32_t lanes) {
  bool is_alone = lanes == 1;
  literal literals[MAX_LITERALS];
  uint32_t *start = (uint32_t *)code;
  assembler a = {.at = start, .next_literal = literals};
  emit_enter(&a);
  emit_constant(&a, ITERATIONS, RX_PROGRAM_ITERATIONS);
  if (is_alone) {
    emit_resume(&a, machine, machine->lanes);
    emit_residents(&a, FIRST_RESIDENT, RESIDENTS);
  }
  uint32_t *loop = a.at;
  if (!is_alone && machine->make_items) emit_round_items(&a, machine, lanes);
  for (uint32_t i = 0; i < lanes; i++) {
    ready_lane(machine->lanes + i);
    if (!is_alone) emit_resume(&a, machine, machine->lanes + i);
    emit_iteration(&a, machine, i, is_alone);
    if (!is_alone) emit_suspend(&a);
  }
  emit_small(&a, SUB_IMM_AND_TEST, ITERATIONS, ITERATIONS, 1);
  emit_jump(&a, IF_NOT_ZERO, loop);
  if (is_alone) emit_suspend(&a);
  return emit_leave(&a, start, literals);
}

#endif
