/* Memory straight from the system: large buffers on huge pages, and room for generated code. */
#ifndef COINCYNC_RX_PAGES_H
#define COINCYNC_RX_PAGES_H

#include "rx.h"

/* Aligned to 2 MiB, with no access allowed on either side. NULL if the system refuses. */
uint8_t *rx_pages_allocate(size_t length);
void rx_pages_free(uint8_t *pages, size_t length);

/* Whether at least nine tenths of the buffer are on huge pages now. */
bool rx_pages_are_huge(const uint8_t *pages, size_t length);

/* No address is ever writable and executable at once. */
typedef struct {
  uint8_t *executable;
  uint8_t *writable; /* a second view of the same memory, or NULL: then each install switches the protection */
  size_t capacity;
} rx_code;

/* `rewritten_often` asks for the second view, which spares two system calls an install. */
bool rx_code_allocate(rx_code *code, size_t capacity, bool rewritten_often);
bool rx_code_install(rx_code *code, const uint8_t *bytes, size_t length);
void rx_code_free(rx_code *code);

#endif
