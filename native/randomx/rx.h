/* RandomX version 1: its parameters, and where this engine runs. Section numbers are those of its specification. */
#ifndef COINCYNC_RX_H
#define COINCYNC_RX_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* The kinds of processor that implement rx_cpu.h, with the calling conventions of Unix. */
#if defined(__GNUC__) && !defined(_WIN32) && !defined(__CYGWIN__)
#if defined(__x86_64__)
#define RX_X86_64
#elif defined(__AARCH64EL__)
#define RX_ARM64
#endif
#endif

/* Elsewhere every file compiles to nothing. */
#if defined(RX_X86_64) || defined(RX_ARM64)
#define RX_SUPPORTED
#endif

enum {
  RX_MAX_KEY_BYTES = 60,
  RX_HASH_BYTES = 32,
  RX_ITEM_BYTES = 64,
  RX_CACHE_BYTES = 256 << 20,
  RX_DATASET_BASE_ITEMS = 1 << 25,
  RX_DATASET_EXTRA_ITEMS = (1 << 19) - 1,
  RX_L1_BYTES = 16 << 10,
  RX_L2_BYTES = 256 << 10,
  RX_SCRATCHPAD_BYTES = 2 << 20,
  RX_PROGRAM_SIZE = 256,
  RX_PROGRAM_ITERATIONS = 2048,
  RX_PROGRAM_COUNT = 8,
};

/* floor(2^x / divisor) for the largest x that fits 64 bits (5.2.6). The divisor is neither 0 nor a power of two. */
#ifdef RX_SUPPORTED
static inline uint64_t rx_reciprocal(uint32_t divisor) {
  return (uint64_t)(((unsigned __int128)1 << (95 - __builtin_clz(divisor))) / divisor);
}
#endif

static inline bool rx_has_reciprocal(uint32_t divisor) { return (divisor & (divisor - 1)) != 0; }

#endif
