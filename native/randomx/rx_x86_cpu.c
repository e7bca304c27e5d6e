#include "rx_cpu.h"
#ifdef RX_SUPPORTED

#include <xmmintrin.h>

bool rx_cpu_can_run(void) {
  return rx_code_is_allowed() && __builtin_cpu_supports("aes") && __builtin_cpu_supports("ssse3");
}

void rx_cpu_reset_rounding(rx_lane *lane) { lane->float_control = RX_INITIAL_MXCSR; }

void rx_cpu_run(const rx_code *code) {
  unsigned callers_mxcsr = _mm_getcsr();
  ((void (*)(void))code->executable)();
  _mm_setcsr(callers_mxcsr);
}

#endif
