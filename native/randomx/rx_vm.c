#include "rx_vm.h"
#ifdef RX_SUPPORTED

#include <stdlib.h>
#include <xmmintrin.h>

#include "rx_aes.h"
#include "rx_blake2b.h"
#include "rx_program_jit.h"

struct rx_vm {
  rx_machine machine;
  rx_program program;
  uint8_t seed[64];
  /* Code is assembled here and copied whole: each small store to memory that has been run would stall the processor. */
  uint8_t draft[RX_PROGRAM_CODE_BYTES];
  rx_code code;
  rx_shared *memory;
  bool has_begun;
};

rx_vm *rx_vm_create(rx_shared *memory) {
  rx_vm *vm;
  if (posix_memalign((void **)&vm, _Alignof(rx_vm), sizeof *vm) != 0) {
    rx_shared_drop(memory);
    return NULL;
  }
  memset(vm, 0, sizeof *vm);
  vm->memory = memory;
  vm->machine.memory = memory->bytes;
  vm->machine.make_items = memory->is_dataset ? NULL : (rx_item_function)memory->item_code.executable;
  vm->machine.scratchpad = rx_pages_allocate(RX_SCRATCHPAD_BYTES);
  if (vm->machine.scratchpad && rx_code_allocate(&vm->code, RX_PROGRAM_CODE_BYTES, true)) return vm;
  rx_vm_destroy(vm);
  return NULL;
}

void rx_vm_destroy(rx_vm *vm) {
  if (!vm) return;
  rx_code_free(&vm->code);
  rx_pages_free(vm->machine.scratchpad, RX_SCRATCHPAD_BYTES);
  rx_shared_drop(vm->memory);
  free(vm);
}

void rx_vm_begin(rx_vm *vm, const uint8_t *input, size_t length) {
  rx_blake2b(vm->seed, sizeof vm->seed, input, length);
  rx_aes_fill(vm->seed, vm->machine.scratchpad);
  vm->has_begun = true;
}

bool rx_vm_has_begun(const rx_vm *vm) { return vm->has_begun; }

/* The rounding mode carries from one program to the next; the C between them does no floating-point work. */
static bool run_programs(rx_vm *vm) {
  for (int i = 0; i < RX_PROGRAM_COUNT; i++) {
    if (i > 0) rx_blake2b(vm->seed, sizeof vm->seed, &vm->machine.registers, sizeof vm->machine.registers);
    rx_aes_generate(vm->seed, &vm->program, sizeof vm->program);
    size_t length = rx_program_compile(vm->draft, &vm->program, &vm->machine);
    if (!rx_code_install(&vm->code, vm->draft, length)) return false;
    ((void (*)(void))vm->code.executable)();
  }
  return true;
}

bool rx_vm_finish(rx_vm *vm, uint8_t hash[RX_HASH_BYTES], const uint8_t *next_input, size_t next_length) {
  unsigned callers_mxcsr = _mm_getcsr();
  _mm_setcsr(RX_INITIAL_MXCSR);
  bool ran = run_programs(vm);
  _mm_setcsr(callers_mxcsr);
  vm->has_begun = ran && next_input;
  if (!ran) return false;

  if (next_input) rx_blake2b(vm->seed, sizeof vm->seed, next_input, next_length);
  rx_aes_fingerprint(vm->machine.registers.a, vm->machine.scratchpad, next_input ? vm->seed : NULL);
  rx_blake2b(hash, RX_HASH_BYTES, &vm->machine.registers, sizeof vm->machine.registers);
  return true;
}

#endif
