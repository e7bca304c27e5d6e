/* Caches and datasets. They belong to the process, and every thread names them by number. */
#ifndef COINCYNC_RX_SHARED_H
#define COINCYNC_RX_SHARED_H

#include "rx_wide_items.h"
#ifdef RX_SUPPORTED

#include <pthread.h>
#include <stdatomic.h>

#include "rx_placement.h"

/* A slice is one huge page. The last item of the last slice is spare. */
enum {
  RX_SLICE_ITEMS = 1 << 15,
  RX_SLICE_BYTES = RX_SLICE_ITEMS * RX_ITEM_BYTES,
  RX_DATASET_SLICES = (RX_DATASET_BASE_ITEMS + RX_DATASET_EXTRA_ITEMS + 1) / RX_SLICE_ITEMS,
  RX_MAX_COPIES = 16,
};

typedef struct {
  uint8_t *bytes;
  int node;
} rx_copy;

typedef struct rx_shared {
  uint32_t id;
  bool is_dataset;
  uint8_t *bytes;
  size_t length;
  atomic_uint parts_missing; /* at 0 the contents are final, and only then may they be hashed with */

  /* The first copy is `bytes`. A dataset may have one for each NUMA node. They are final once `is_settled`. */
  rx_copy copies[RX_MAX_COPIES];
  atomic_uint copy_count;
  bool is_settled, wants_reserved_pages;

  pthread_mutex_t filling; /* held to settle, and while a cache is filled */
  rx_code item_code;
  rx_wide_hash wide;

  uint32_t cache_id; /* a dataset's */
  atomic_bool slice_taken[RX_DATASET_SLICES];

  /* Under the list's lock. Being listed counts as one reference. */
  unsigned references;
  const void *owner;
  struct rx_shared *next;
} rx_shared;

/* Each returns the new number, or 0 if the system refuses the memory. Numbers are never used again. */
uint32_t rx_shared_allocate_cache(const void *owner);
uint32_t rx_shared_allocate_dataset(const void *owner, uint32_t cache_id);

/* NULL once released. The memory lives until the matching rx_shared_drop. */
rx_shared *rx_shared_hold(uint32_t id);
void rx_shared_drop(rx_shared *shared);

/* Takes it off the list. It is freed at once, or by the last thread that holds it. */
void rx_shared_release(uint32_t id);
void rx_shared_release_all_of(void *owner);

/*
 * Moves it to reserved huge pages, and gives it a copy on each node for which the system has memory. It does nothing
 * a second time, or once the filling has begun.
 */
void rx_shared_place(rx_shared *shared, const uint16_t *nodes, size_t count);

/* The copy on the calling thread's node, or else the first. */
uint8_t *rx_shared_nearest(const rx_shared *shared);

/* Both may be repeated, and then change nothing. */
bool rx_shared_fill_cache(rx_shared *cache, const uint8_t *key, size_t key_length, uint32_t vector_bits,
                          const rx_superscalar_program *programs);
void rx_shared_fill_slice(rx_shared *dataset, const rx_shared *cache, uint32_t slice);

#endif
#endif
