/* Compiles a key's eight SuperscalarHash programs into one function that makes dataset items (7.3). */
#ifndef COINCYNC_RX_SUPERSCALAR_JIT_H
#define COINCYNC_RX_SUPERSCALAR_JIT_H

#include "rx_pages.h"

enum { RX_SUPERSCALAR_PROGRAMS = 8, RX_SUPERSCALAR_MAX_SIZE = 512 };

/* As src/randomx/superscalar.ts encodes them. */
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
