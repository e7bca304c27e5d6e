/* Keeps signed digits in `char`, which works on x86-64 and not on ARM64 Linux, to show that the ARM64 check bites. */
#include <stdint.h>
#include <stdlib.h>
#define int8_t char
