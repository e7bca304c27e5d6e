#include "rx_vm.h"
#ifdef RX_SUPPORTED

#include <stdlib.h>

#include "rx_aes.h"
#include "rx_blake2b.h"
#include "rx_cpu.h"

struct rx_vm {
  rx_machine machine;
  uint8_t seeds[RX_MAX_LANES][64];
  /* Code is assembled here and copied whole: each small store to memory that has been run would stall the processor. */
  uint8_t draft[RX_PROGRAM_CODE_BYTES];
  rx_code code;
  rx_shared *memory;
  uint8_t *scratchpads; /* those of lanes never used take no memory */
  rx_lane_stage stages[RX_MAX_LANES];
};

rx_vm *rx_vm_create(rx_shared *memory) {
  rx_vm *vm;
  if (posix_memalign((void **)&vm, _Alignof(rx_vm), sizeof *vm) != 0) {
    rx_shared_drop(memory);
    return NULL;
  }
  memset(vm, 0, sizeof *vm);
  vm->memory = memory;
  vm->machine.memory = rx_shared_nearest(memory);
  vm->machine.make_items = memory->is_dataset ? NULL : (rx_item_function)memory->item_code.executable;
  vm->machine.wide = memory->wide.code.executable ? &memory->wide : NULL;
  vm->scratchpads = rx_pages_allocate(RX_MAX_LANES * RX_SCRATCHPAD_BYTES);
  if (vm->scratchpads && rx_code_allocate(&vm->code, RX_PROGRAM_CODE_BYTES, true)) return vm;
  rx_vm_destroy(vm);
  return NULL;
}

void rx_vm_destroy(rx_vm *vm) {
  if (!vm) return;
  rx_code_free(&vm->code);
  rx_pages_free(vm->scratchpads, RX_MAX_LANES * RX_SCRATCHPAD_BYTES);
  rx_shared_drop(vm->memory);
  free(vm);
}

rx_lane_stage rx_vm_stage(const rx_vm *vm, uint32_t lane) { return vm->stages[lane]; }

void rx_vm_begin(rx_vm *vm, uint32_t lane, const uint8_t *input, size_t length) {
  uint8_t *scratchpad = vm->scratchpads + lane * RX_SCRATCHPAD_BYTES;
  if (!vm->machine.lanes[lane].scratchpad && vm->memory->wants_reserved_pages) {
    rx_place_pages(scratchpad, RX_SCRATCHPAD_BYTES, RX_ANY_NODE);
  }
  vm->machine.lanes[lane].scratchpad = scratchpad;
  rx_blake2b(vm->seeds[lane], sizeof vm->seeds[lane], input, length);
  rx_aes_fill(vm->seeds[lane], scratchpad);
  vm->stages[lane] = RX_BEGUN;
}

void rx_vm_walk_ahead(rx_vm *vm, bool is_on) { vm->machine.walks_ahead = is_on; }

static bool run_program(rx_vm *vm, uint32_t lanes, bool is_first) {
  for (uint32_t i = 0; i < lanes; i++) {
    rx_lane *lane = vm->machine.lanes + i;
    if (is_first) rx_cpu_reset_rounding(lane);
    else rx_blake2b(vm->seeds[i], sizeof vm->seeds[i], &lane->registers, sizeof lane->registers);
    rx_aes_generate(vm->seeds[i], &lane->program, sizeof lane->program);
  }
  size_t length = rx_program_compile(vm->draft, &vm->machine, lanes);
  if (!rx_code_install(&vm->code, vm->draft, length)) return false;
  rx_cpu_run(&vm->code);
  return true;
}

bool rx_vm_run(rx_vm *vm, uint32_t lanes) {
  bool ran = true;
  for (int i = 0; ran && i < RX_PROGRAM_COUNT; i++) ran = run_program(vm, lanes, i == 0);
  for (uint32_t i = 0; i < lanes; i++) vm->stages[i] = ran ? RX_RUN : RX_IDLE;
  return ran;
}

void rx_vm_finish(rx_vm *vm, uint32_t lane, uint8_t hash[RX_HASH_BYTES], const uint8_t *next_input, size_t next_length) {
  rx_register_file *registers = &vm->machine.lanes[lane].registers;
  if (next_input) rx_blake2b(vm->seeds[lane], sizeof vm->seeds[lane], next_input, next_length);
  rx_aes_fingerprint(registers->a, vm->machine.lanes[lane].scratchpad, next_input ? vm->seeds[lane] : NULL);
  rx_blake2b(hash, RX_HASH_BYTES, registers, sizeof *registers);
  vm->stages[lane] = next_input ? RX_BEGUN : RX_IDLE;
}

#endif
