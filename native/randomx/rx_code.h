/* Room for generated code. No thread can ever write and execute at one address. */
#ifndef COINCYNC_RX_CODE_H
#define COINCYNC_RX_CODE_H

#include "rx.h"

typedef struct {
  uint8_t *executable;
  uint8_t *writable; /* a second view of the same memory, or NULL: then each install switches the protection */
  size_t capacity;
} rx_code;

/* `rewritten_often` asks for the second view, which spares two system calls an install. */
bool rx_code_allocate(rx_code *code, size_t capacity, bool rewritten_often);
bool rx_code_install(rx_code *code, const uint8_t *bytes, size_t length);
void rx_code_free(rx_code *code);

/* Whether the system gives such memory at all. */
bool rx_code_is_allowed(void);

#endif
