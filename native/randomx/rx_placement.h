/* Where mining memory and threads go: reserved huge pages, NUMA nodes and processors. Each is Linux's alone. */
#ifndef COINCYNC_RX_PLACEMENT_H
#define COINCYNC_RX_PLACEMENT_H

#include "rx.h"

enum { RX_ANY_NODE = -1, RX_NODE_LIMIT = 1024, RX_CPU_LIMIT = 8192 };

/*
 * Puts as much of an unused buffer as it can on the node, and on huge pages that an administrator has reserved. The
 * buffer comes from rx_pages_allocate, or is a run of whole 2 MiB pages in one. What gets none stays as it was.
 */
void rx_place_pages(uint8_t *pages, size_t length, int node);

/* A buffer's bytes on each kind of huge page. Transparent ones count only once they are written to. */
typedef struct {
  size_t reserved_1g, reserved_2m, transparent;
} rx_page_census;

rx_page_census rx_count_pages(const uint8_t *pages, size_t length);

/* Whether the process may ask for memory on that node. Containers often forbid it. */
bool rx_can_use_node(int node);

/* The calling thread's node, or RX_ANY_NODE. */
int rx_current_node(void);

/* Keeps the calling thread to the processors whose bits are set. False if the system refuses. */
bool rx_pin_thread(const uint8_t *mask, size_t length);

/* The processor time that the calling thread has had. */
double rx_thread_milliseconds(void);

#endif
