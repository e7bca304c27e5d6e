#include "rx_program_jit.h"
#ifdef RX_SUPPORTED

#include "rx_decode.h"
#include "rx_instruction_jit.h"

/* Fewer are made sooner by the plain function, which also keeps the vector registers, as a lone hash needs. */
enum { LEAST_WIDE_ITEMS = 3 };
_Static_assert((int)RX_MAX_LANES % (int)RX_WIDE_ITEMS == 0, "the light items must fill whole vectors");

/* Only aligns the stack for calls. */
enum { FRAME_BYTES = 8 };

static int address_register(const rx_program *program, int number) {
  return integer_register(2 * number + (int)(program->address_registers >> number & 1));
}

/* Leaves spAddr0 in eax and spAddr1 in edx, as every iteration does for the next. */
static void emit_resume(assembler *a, const rx_lane *lane) {
  emit_load64(a, LANE, (uintptr_t)lane);
  emit_unary(a, LDMXCSR, at(LANE, FIELD(float_control)));
  emit_line(a, MOV, LANE, NO_INDEX);
  for (int i = 0; i < 4; i++) emit(a, LOADPS, A0 + i, at(LANE, FIELD(registers.a) + 16 * i));
  emit(a, LOADPS, E_KEEP, at(LANE, FIELD(e_keep)));
  emit(a, LOADPS, E_SET, at(LANE, FIELD(e_set)));
  emit(a, LOADPS, SCALE, at(LANE, FIELD(scale)));
  emit_load64(a, SCRATCHPAD, (uintptr_t)lane->scratchpad);
  emit(a, MOV, ADDRESSES, at(LANE, FIELD(addresses)));
  emit(a, MOV32, RAX, at(LANE, FIELD(next_lines[0])));
  emit(a, MOV32, RDX, at(LANE, FIELD(next_lines[1])));
}

static void emit_suspend(assembler *a) {
  emit_line(a, STORE, LANE, NO_INDEX);
  for (int i = 0; i < 8; i++) emit(a, STOREPS, F0 + i, at(LANE, FIELD(registers.f) + 16 * i));
  emit(a, STORE, ADDRESSES, at(LANE, FIELD(addresses)));
  emit(a, STORE32, RAX, at(LANE, FIELD(next_lines[0])));
  emit(a, STORE32, RDX, at(LANE, FIELD(next_lines[1])));
}

/* Steps 2 and 3 of 4.6.2. Each of the two lines is later overwritten with the other kind of register. */
static void emit_loads(assembler *a) {
  emit(a, STORE32, RAX, at(LANE, FIELD(float_line)));
  emit(a, STORE32, RDX, at(LANE, FIELD(integer_line)));
  emit_line(a, XOR, SCRATCHPAD, RAX);
  for (int i = 0; i < 8; i++) emit(a, CVTDQ2PD, F0 + i, indexed(SCRATCHPAD, RDX, 8 * i));
  for (int i = 0; i < 4; i++) convert_to_group_e(a, E0 + i);
}

/* Steps 5 and 8. Leaves the dataset offset of this iteration's item in ecx, and of the next one's in edx. */
static void emit_next_address(assembler *a, const rx_program *program) {
  emit(a, MOV32, RCX, direct(ADDRESSES));
  emit_constant(a, AND32_IMM, RCX, DATASET_MASK);
  emit_shift(a, ROR, ADDRESSES, 32);
  emit(a, MOV32, RAX, direct(address_register(program, 2)));
  emit(a, XOR32, RAX, direct(address_register(program, 3)));
  emit(a, XOR, ADDRESSES, direct(RAX));
  emit(a, MOV32, RDX, direct(ADDRESSES));
  emit_constant(a, AND32_IMM, RDX, DATASET_MASK);
}

/* When a lane asks for its next dataset item. */
typedef enum {
  ALONE,       /* as soon as it knows the address */
  EACH_ROUND,  /* with all other lanes, before a round of turns */
  WALKED_TURN, /* as its turn begins, having had the page looked up when its last turn ended */
} item_order;

static uintptr_t items_of(const rx_machine *machine, const rx_program *program) {
  return (uintptr_t)(machine->memory + first_item(program) * RX_ITEM_BYTES);
}

/* A shadow stack forbids what `emit_walk` does. Without one, RDSSP does nothing. */
static bool has_shadow_stack(void) {
  uint64_t pointer = 0;
  __asm__ volatile(".byte 0xf3, 0x48, 0x0f, 0x1e, 0xc8" : "+a"(pointer));
  return pointer != 0;
}

/*
 * Has the processor look up the page of the address in rdx, a multiple of 64, without waiting for the answer.
 *
 * A prefetch that misses the TLB cannot retire until the page walk ends, which on small pages or under a hypervisor
 * takes longer than an iteration. So this prefetch lies where a return is predicted to go, and the return goes past it.
 * The prefetch is discarded, and its walk goes on. The multiplications, of zero, hold the return back until it starts.
 */
static void emit_walk(assembler *a) {
  enum { CALL_RELATIVE = 0xe8, TRAP = 0xcc, RETURN = 0xc3 };
  put8(a, CALL_RELATIVE);
  put32(a, 0);
  uint8_t *predicted = a->at;
  emit_unary(a, PREFETCH, at(RDX, 0));
  put8(a, TRAP);
  aim_jump(predicted, a->at);
  emit(a, MOV32, RAX, direct(RDX));
  emit_constant(a, AND32_IMM, RAX, 1);
  for (int i = 0; i < 2; i++) emit(a, IMUL, RAX, direct(RAX));
  emit_pop(a, RCX);
  emit(a, LEA, RCX, indexed(RCX, RAX, 1));
  uint8_t *distance = a->at - 1; /* the one byte of that offset */
  emit_push(a, RCX);
  put8(a, RETURN);
  *distance = (uint8_t)(a->at - predicted);
}

/* Steps 6 and 7 in fast mode. */
static void emit_dataset_read(assembler *a, const rx_program *program, const rx_machine *machine, item_order order) {
  emit_load64(a, RAX, items_of(machine, program));
  if (order == ALONE) emit_unary(a, PREFETCH_ONCE, indexed(RAX, RDX, 0));
  emit_line(a, XOR, RAX, RCX);
  if (order == WALKED_TURN) {
    emit(a, ADD, RDX, direct(RAX));
    emit_walk(a);
  }
}

/* Leaves in ecx the dataset offset of the item that a suspended lane will read in its next turn. */
static void emit_coming_offset(assembler *a, const rx_lane *lane) {
  emit_load64(a, RAX, (uintptr_t)&lane->addresses);
  emit(a, MOV32, RCX, at(RAX, 0));
  emit_constant(a, AND32_IMM, RCX, DATASET_MASK);
}

static void emit_item_prefetch(assembler *a, const rx_machine *machine, const rx_lane *lane) {
  emit_coming_offset(a, lane);
  emit_load64(a, RAX, items_of(machine, &lane->program));
  emit_unary(a, PREFETCH_ONCE, indexed(RAX, RCX, 0));
}

static void emit_item_number(assembler *a, int offset, const rx_program *program, int slot) {
  emit_shift(a, SHR, offset, 6);
  emit_constant(a, ADD_IMM, offset, first_item(program));
  emit(a, STORE, offset, at(RSI, 8 * slot));
}

/* Takes the address of `light_numbers` in rsi. */
static void emit_make_items(assembler *a, const rx_machine *machine, uint32_t count) {
  bool is_wide = machine->wide && count >= LEAST_WIDE_ITEMS;
  emit_load64(a, RDI, (uintptr_t)machine->light_items);
  emit_constant(a, MOV32_IMM, RDX, count);
  emit_load64(a, RCX, is_wide ? (uintptr_t)machine->wide : (uintptr_t)machine->memory);
  emit_load64(a, RAX, is_wide ? (uintptr_t)rx_wide_make_items : (uintptr_t)machine->make_items);
  emit_unary(a, CALL, direct(RAX));
}

/*
 * Step 7 for a lone hash in light mode. An item's address is known an iteration ahead, so it makes two items at a time,
 * on every second iteration, and waits for the cache half as often.
 */
static void emit_paired_read(assembler *a, const rx_program *program, const rx_machine *machine) {
  static const int CALLER_SAVED[6] = {RSI, RDI, R8, R9, R10, R11};
  emit_constant(a, TEST32_IMM, ITERATIONS, 1);
  uint8_t *already_made = emit_jump(a, IF_NOT_ZERO, a->at);
  for (int i = 0; i < 6; i++) emit_push(a, CALLER_SAVED[i]);
  emit_load64(a, RSI, (uintptr_t)machine->light_numbers);
  emit_item_number(a, RCX, program, 0);
  emit_item_number(a, RDX, program, 1);
  emit_make_items(a, machine, 2);
  for (int i = 5; i >= 0; i--) emit_pop(a, CALLER_SAVED[i]);
  aim_jump(already_made, a->at);
  emit(a, MOV32, RCX, direct(ITERATIONS));
  emit_constant(a, AND32_IMM, RCX, 1);
  emit_shift(a, SHL, RCX, 6);
  emit_load64(a, RAX, (uintptr_t)machine->light_items);
  emit_line(a, XOR, RAX, RCX);
}

/*
 * Before a round of turns, asks for the item that each lane will read in it. The prefetches must be side by side: one
 * that misses the TLB holds up the processor until the page walk ends, and only walks that start together overlap.
 */
static void emit_round_items(assembler *a, const rx_machine *machine, uint32_t lanes) {
  if (machine->make_items) emit_load64(a, RSI, (uintptr_t)machine->light_numbers);
  for (uint32_t i = 0; i < lanes; i++) {
    const rx_lane *lane = machine->lanes + i;
    if (machine->make_items) {
      emit_coming_offset(a, lane);
      emit_item_number(a, RCX, &lane->program, (int)i);
    } else {
      emit_item_prefetch(a, machine, lane);
    }
  }
  if (machine->make_items) emit_make_items(a, machine, lanes);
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
  emit(a, MOV32, RCX, at(LANE, FIELD(integer_line)));
  emit_line(a, STORE, SCRATCHPAD, RCX);
  emit(a, MOV32, RCX, at(LANE, FIELD(float_line)));
  for (int i = 0; i < 4; i++) {
    emit(a, XORPS, F0 + i, direct(E0 + i));
    emit(a, STOREPS, F0 + i, indexed(SCRATCHPAD, RCX, 16 * i));
  }
}

static void emit_iteration(assembler *a, const rx_machine *machine, uint32_t lane, item_order order) {
  const rx_program *program = &machine->lanes[lane].program;
  emit_loads(a);
  a->at = rx_instructions_compile(a->at, program);
  emit_next_address(a, program);
  if (!machine->make_items) {
    emit_dataset_read(a, program, machine, order);
  } else if (order == ALONE) {
    emit_paired_read(a, program, machine);
  } else {
    emit_load64(a, RAX, (uintptr_t)machine->light_items[lane]);
    emit_line(a, XOR, RAX, NO_INDEX);
  }
  emit_stores(a, program);
}

static item_order order_for(const rx_machine *machine, uint32_t lanes) {
  if (lanes == 1) return ALONE;
  return machine->walks_ahead && !machine->make_items && !has_shadow_stack() ? WALKED_TURN : EACH_ROUND;
}

size_t rx_program_compile(uint8_t *code, rx_machine *machine, uint32_t lanes) {
  item_order order = order_for(machine, lanes);
  bool is_alone = order == ALONE;
  assembler a = {code};
  emit_enter(&a, FRAME_BYTES);
  emit_constant(&a, MOV32_IMM, ITERATIONS, RX_PROGRAM_ITERATIONS);
  if (is_alone) emit_resume(&a, machine->lanes);
  uint8_t *loop = a.at;
  if (order == EACH_ROUND) emit_round_items(&a, machine, lanes);
  for (uint32_t i = 0; i < lanes; i++) {
    set_first_state(machine->lanes + i);
    if (order == WALKED_TURN) emit_item_prefetch(&a, machine, machine->lanes + i);
    if (!is_alone) emit_resume(&a, machine->lanes + i);
    emit_iteration(&a, machine, i, order);
    if (!is_alone) emit_suspend(&a);
  }
  emit_unary(&a, DEC32, direct(ITERATIONS));
  emit_jump(&a, IF_NOT_ZERO, loop);
  if (is_alone) emit_suspend(&a);
  emit_leave(&a, FRAME_BYTES);
  return (size_t)(a.at - code);
}

#endif
