#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include "rx_pages.h"
#ifdef RX_SUPPORTED

#include <sys/mman.h>

#include "rx_placement.h"

/* A guard is a whole page on every system: ARM64 has pages of up to 64 KiB. */
enum { HUGE_PAGE = 2 << 20, GIGANTIC_PAGE = 1 << 30, GUARD = 64 << 10 };

static size_t whole_pages(size_t length) { return (length + GUARD - 1) / GUARD * GUARD; }

/* Addresses for the buffer and its guards, none of which may be touched yet. */
static uint8_t *map_aligned(size_t length, size_t alignment) {
  uint8_t *start = mmap(NULL, length + alignment + 2 * GUARD, PROT_NONE, MAP_PRIVATE | MAP_ANON, -1, 0);
  if (start == MAP_FAILED) return NULL;
  size_t before = -(uintptr_t)(start + GUARD) % alignment;
  uint8_t *pages = start + before + GUARD;
  if (before > 0) munmap(start, before);
  munmap(pages + length + GUARD, alignment - before);
  return pages;
}

uint8_t *rx_pages_allocate(size_t length) {
  uint8_t *pages = length >= GIGANTIC_PAGE ? map_aligned(whole_pages(length), GIGANTIC_PAGE) : NULL;
  if (!pages && !(pages = map_aligned(whole_pages(length), HUGE_PAGE))) return NULL;
  if (mprotect(pages, length, PROT_READ | PROT_WRITE) != 0) {
    rx_pages_free(pages, length);
    return NULL;
  }
#ifdef MADV_HUGEPAGE
  madvise(pages, length, MADV_HUGEPAGE); /* only a wish: small pages work too */
#endif
  return pages;
}

void rx_pages_free(uint8_t *pages, size_t length) {
  if (pages) munmap(pages - GUARD, whole_pages(length) + 2 * GUARD);
}

bool rx_pages_are_huge(const uint8_t *pages, size_t length) {
  rx_page_census census = rx_count_pages(pages, length);
  return census.reserved_1g + census.reserved_2m + census.transparent >= length / 10 * 9;
}

#endif
