#include "rx_superscalar_jit.h"
#ifdef RX_SUPPORTED

bool rx_superscalar_is_valid(const rx_superscalar_program programs[RX_SUPERSCALAR_PROGRAMS]) {
  for (const rx_superscalar_program *program = programs; program < programs + RX_SUPERSCALAR_PROGRAMS; program++) {
    if (program->size > RX_SUPERSCALAR_MAX_SIZE || program->address_register > 7) return false;
    for (uint32_t i = 0; i < program->size; i++) {
      rx_superscalar_instruction in = program->instructions[i];
      if (in.operation >= SS_OPERATIONS || in.destination > 7 || in.source > 7) return false;
      if (in.operation == SS_IMUL_RCP && !rx_has_reciprocal(in.constant)) return false;
    }
  }
  return true;
}

#endif
