/*
 * What the engine asks of a kind of processor. Each kind implements this file, rx_aes.h, `rx_program_compile` and
 * `rx_superscalar_compile`, in the files that randomx.gypi lists for it. All other files serve every kind.
 */
#ifndef COINCYNC_RX_CPU_H
#define COINCYNC_RX_CPU_H

#include "rx_program_jit.h"

/* Whether this processor has the instructions that the engine needs, and the system lets it run generated code. */
bool rx_cpu_can_run(void);

/* Sets rounding to nearest, as before the first program of a hash. */
void rx_cpu_reset_rounding(rx_lane *lane);

/* Calls what `rx_program_compile` wrote, and restores the caller's rounding mode. */
void rx_cpu_run(const rx_code *code);

#endif
