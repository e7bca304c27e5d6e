/* Compiles a key's eight SuperscalarHash programs into one function that makes dataset items (7.3). */
#ifndef COINCYNC_RX_SUPERSCALAR_JIT_H
#define COINCYNC_RX_SUPERSCALAR_JIT_H

#include "rx_pages.h"

enum { RX_SUPERSCALAR_PROGRAMS = 8, RX_SUPERSCALAR_MAX_SIZE = 512 };

/* r0 starts as (number + 1) × the multiplier, and each other register as r0 xor its mask. */
static const uint64_t RX_SEED_MULTIPLIER = 6364136223846793005u;
static const uint64_t RX_SEED_MASKS[7] = {9298411001130361340u, 12065312585734608966u, 9306329213124626780u,
                                          5281919268842080866u, 10536153434571861004u, 3398623926847679864u,
                                          9549104520008361294u};

/* As src/randomx/superscalar.ts encodes them. */
enum {
  SS_ISUB_R, SS_IXOR_R, SS_IADD_RS, SS_IMUL_R, SS_IROR_C, SS_IADD_C, SS_IXOR_C, SS_IMULH_R, SS_ISMULH_R, SS_IMUL_RCP,
  SS_OPERATIONS,
};

typedef struct {
  uint32_t operation, destination, source, constant;
} rx_superscalar_instruction;

typedef struct {
  uint32_t size, address_register;
  rx_superscalar_instruction instructions[RX_SUPERSCALAR_MAX_SIZE];
} rx_superscalar_program;

/*
 * Makes `count` items, at least one, and overwrites `numbers`. It runs each program over all the items before the next
 * program, so that their reads from the cache, which miss, are under way together. It touches no vector register.
 */
typedef void (*rx_item_function)(void *items, uint64_t *numbers, uint64_t count, const uint8_t *cache);

bool rx_superscalar_is_valid(const rx_superscalar_program programs[RX_SUPERSCALAR_PROGRAMS]);

/* The programs must be valid. False if the system refuses the memory. */
bool rx_superscalar_compile(rx_code *code, const rx_superscalar_program programs[RX_SUPERSCALAR_PROGRAMS]);

#endif
