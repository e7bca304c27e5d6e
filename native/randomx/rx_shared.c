#include "rx_shared.h"
#ifdef RX_SUPPORTED

#include <stdlib.h>

#include "rx_argon2.h"

/* Enough to hide the cache's latency, and few enough that the lines asked for stay in the first-level cache. */
enum { ITEMS_AT_ONCE = 32 };

static pthread_mutex_t list_lock = PTHREAD_MUTEX_INITIALIZER;
static rx_shared *list;
static uint32_t last_id;

static uint32_t allocate(const void *owner, bool is_dataset, uint32_t cache_id) {
  rx_shared *shared = calloc(1, sizeof *shared);
  if (!shared) return 0;
  shared->length = is_dataset ? (size_t)RX_DATASET_SLICES * RX_SLICE_BYTES : RX_CACHE_BYTES;
  shared->bytes = rx_pages_allocate(shared->length);
  if (!shared->bytes) {
    free(shared);
    return 0;
  }
  shared->copies[0] = (rx_copy){shared->bytes, RX_ANY_NODE};
  shared->copy_count = 1;
  shared->is_dataset = is_dataset;
  shared->parts_missing = is_dataset ? RX_DATASET_SLICES : 1;
  shared->cache_id = cache_id;
  shared->references = 1;
  shared->owner = owner;
  pthread_mutex_init(&shared->filling, NULL);

  pthread_mutex_lock(&list_lock);
  uint32_t id = shared->id = ++last_id;
  shared->next = list;
  list = shared;
  pthread_mutex_unlock(&list_lock);
  return id;
}

uint32_t rx_shared_allocate_cache(const void *owner) { return allocate(owner, false, 0); }

uint32_t rx_shared_allocate_dataset(const void *owner, uint32_t cache_id) { return allocate(owner, true, cache_id); }

rx_shared *rx_shared_hold(uint32_t id) {
  pthread_mutex_lock(&list_lock);
  rx_shared *shared = list;
  while (shared && shared->id != id) shared = shared->next;
  if (shared) shared->references++;
  pthread_mutex_unlock(&list_lock);
  return shared;
}

void rx_shared_drop(rx_shared *shared) {
  if (!shared) return;
  pthread_mutex_lock(&list_lock);
  bool last = --shared->references == 0;
  pthread_mutex_unlock(&list_lock);
  if (!last) return;
  for (unsigned i = 0; i < shared->copy_count; i++) rx_pages_free(shared->copies[i].bytes, shared->length);
  rx_code_free(&shared->item_code);
  rx_code_free(&shared->wide.code);
  pthread_mutex_destroy(&shared->filling);
  free(shared);
}

/* Releases the first that has this number or this owner. */
static bool release_one(uint32_t id, const void *owner) {
  pthread_mutex_lock(&list_lock);
  rx_shared **link = &list;
  while (*link && (*link)->id != id && (*link)->owner != owner) link = &(*link)->next;
  rx_shared *shared = *link;
  if (shared) *link = shared->next;
  pthread_mutex_unlock(&list_lock);
  bool found = shared != NULL;
  rx_shared_drop(shared);
  return found;
}

void rx_shared_release(uint32_t id) { release_one(id, NULL); }

void rx_shared_release_all_of(void *owner) {
  while (release_one(0, owner)) continue;
}

void rx_shared_place(rx_shared *shared, const uint16_t *nodes, size_t count) {
  pthread_mutex_lock(&shared->filling);
  if (!shared->is_settled) {
    shared->is_settled = shared->wants_reserved_pages = true;
    if (count > 0) shared->copies[0].node = nodes[0];
    rx_place_pages(shared->bytes, shared->length, shared->copies[0].node);
    for (size_t i = 1; i < count; i++) {
      uint8_t *bytes = rx_pages_allocate(shared->length);
      if (!bytes) break;
      rx_place_pages(bytes, shared->length, nodes[i]);
      shared->copies[i] = (rx_copy){bytes, nodes[i]};
      shared->copy_count++;
    }
  }
  pthread_mutex_unlock(&shared->filling);
}

uint8_t *rx_shared_nearest(const rx_shared *shared) {
  int node = shared->copy_count > 1 ? rx_current_node() : RX_ANY_NODE;
  for (unsigned i = 1; i < shared->copy_count; i++) {
    if (shared->copies[i].node == node) return shared->copies[i].bytes;
  }
  return shared->bytes;
}

bool rx_shared_fill_cache(rx_shared *cache, const uint8_t *key, size_t key_length, uint32_t vector_bits,
                          const rx_superscalar_program *programs) {
  pthread_mutex_lock(&cache->filling);
  cache->is_settled = true;
  if (cache->parts_missing > 0 && rx_superscalar_compile(&cache->item_code, programs)) {
    rx_wide_compile(&cache->wide, programs, cache->bytes, vector_bits);
    rx_argon2_fill(cache->bytes, key, key_length, vector_bits);
    cache->parts_missing = 0;
  }
  pthread_mutex_unlock(&cache->filling);
  return cache->parts_missing == 0;
}

static void make_plain_run(uint8_t *items, uint64_t first, uint64_t count, const rx_shared *cache) {
  rx_item_function make_items = (rx_item_function)cache->item_code.executable;
  for (uint64_t done = 0; done < count; done += ITEMS_AT_ONCE) {
    uint64_t numbers[ITEMS_AT_ONCE];
    for (uint64_t i = 0; i < ITEMS_AT_ONCE; i++) numbers[i] = first + done + i;
    make_items(items + done * RX_ITEM_BYTES, numbers, ITEMS_AT_ONCE, cache->bytes);
  }
}

void rx_shared_fill_slice(rx_shared *dataset, const rx_shared *cache, uint32_t slice) {
  if (atomic_exchange(&dataset->slice_taken[slice], true)) return;
  pthread_mutex_lock(&dataset->filling);
  dataset->is_settled = true;
  pthread_mutex_unlock(&dataset->filling);
  uint64_t first = (uint64_t)slice * RX_SLICE_ITEMS;
  uint8_t *items = dataset->bytes + first * RX_ITEM_BYTES;
  if (cache->wide.code.executable) rx_wide_make_run(items, first, RX_SLICE_ITEMS, &cache->wide);
  else make_plain_run(items, first, RX_SLICE_ITEMS, cache);
  size_t offset = (size_t)slice * RX_SLICE_BYTES;
  for (unsigned i = 1; i < dataset->copy_count; i++) {
    memcpy(dataset->copies[i].bytes + offset, dataset->bytes + offset, RX_SLICE_BYTES);
  }
  dataset->parts_missing--;
}

#endif
