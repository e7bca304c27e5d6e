/* Memory straight from the system: large buffers on transparent huge pages. */
#ifndef COINCYNC_RX_PAGES_H
#define COINCYNC_RX_PAGES_H

#include "rx_code.h"

/*
 * Aligned to 2 MiB, or to 1 GiB if it is that long and addresses are not short, with no access allowed on either
 * side. NULL if the system refuses.
 */
uint8_t *rx_pages_allocate(size_t length);
void rx_pages_free(uint8_t *pages, size_t length);

/* Whether at least nine tenths of the buffer are on huge pages now. */
bool rx_pages_are_huge(const uint8_t *pages, size_t length);

#endif
