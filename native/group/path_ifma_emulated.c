/*
 * The IFMA path with its three instructions in plain C. It is slow, and runs only when named: it lets machines without
 * AVX-512 test that path, and valgrind follow it.
 */
#pragma GCC diagnostic ignored "-Wpsabi"
#ifndef __clang__
/* It halves the time of compiling. */
#pragma GCC optimize("O1")
#endif

#define EMULATE_IFMA
#define IFMA_PATH EMULATED_IFMA_PATH
#include "path_ifma.c"
