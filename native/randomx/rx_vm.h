/* One thread's virtual machine, and the steps of a hash (section 2). */
#ifndef COINCYNC_RX_VM_H
#define COINCYNC_RX_VM_H

#include "rx_program_jit.h"
#include "rx_shared.h"
#ifdef RX_SUPPORTED

typedef struct rx_vm rx_vm;

/* Takes over the caller's hold on a filled cache or dataset, even when it fails for want of memory and gives NULL. */
rx_vm *rx_vm_create(rx_shared *memory);
void rx_vm_destroy(rx_vm *vm);

/* A hash is begun, run and finished, in that order, in a lane below RX_MAX_LANES. The caller checks both. */
typedef enum { RX_IDLE, RX_BEGUN, RX_RUN } rx_lane_stage;
rx_lane_stage rx_vm_stage(const rx_vm *vm, uint32_t lane);

void rx_vm_begin(rx_vm *vm, uint32_t lane, const uint8_t *input, size_t length);

/* Sets `walks_ahead` of rx_machine, for the runs that follow. */
void rx_vm_walk_ahead(rx_vm *vm, bool is_on);

/* Runs the programs of the first `lanes` lanes, at least one, together. False if no code may be run. */
bool rx_vm_run(rx_vm *vm, uint32_t lanes);

/* Also begins the hash of `next_input` in the lane, unless that is NULL. */
void rx_vm_finish(rx_vm *vm, uint32_t lane, uint8_t hash[RX_HASH_BYTES], const uint8_t *next_input, size_t next_length);

#endif
#endif
