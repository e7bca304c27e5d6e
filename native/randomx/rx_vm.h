/* One thread's virtual machine, and the steps of a hash (section 2). */
#ifndef COINCYNC_RX_VM_H
#define COINCYNC_RX_VM_H

#include "rx_shared.h"
#ifdef RX_SUPPORTED

typedef struct rx_vm rx_vm;

/* Takes over the caller's hold on a filled cache or dataset, even when it fails for want of memory and gives NULL. */
rx_vm *rx_vm_create(rx_shared *memory);
void rx_vm_destroy(rx_vm *vm);

void rx_vm_begin(rx_vm *vm, const uint8_t *input, size_t length);
bool rx_vm_has_begun(const rx_vm *vm);

/* Ends the hash that was begun, and begins that of `next_input` unless it is NULL. False if no code may be run. */
bool rx_vm_finish(rx_vm *vm, uint8_t hash[RX_HASH_BYTES], const uint8_t *next_input, size_t next_length);

#endif
#endif
