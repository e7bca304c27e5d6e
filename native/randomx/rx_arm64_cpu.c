#include "rx_cpu.h"
#ifdef RX_SUPPORTED

/* Every ARM64 processor has the instructions: AES is done in software where it must be. */
bool rx_cpu_can_run(void) { return rx_code_is_allowed(); }

/* The rest of FPCR stays zero too: no traps. */
void rx_cpu_reset_rounding(rx_lane *lane) { lane->float_control = 0; }

void rx_cpu_run(const rx_code *code) {
  uint64_t callers_fpcr;
  __asm__ volatile("mrs %0, fpcr" : "=r"(callers_fpcr) : : "memory");
  ((void (*)(void))code->executable)();
  __asm__ volatile("msr fpcr, %0" : : "r"(callers_fpcr) : "memory");
}

#endif
