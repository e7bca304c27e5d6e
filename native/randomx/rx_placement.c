#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include "rx_placement.h"

#include <time.h>

double rx_thread_milliseconds(void) {
  struct timespec time = {0};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return (double)time.tv_sec * 1e3 + (double)time.tv_nsec / 1e6;
}

#ifdef __linux__

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

/* The kernel's own numbers. Its headers are not always installed, and libnuma is not needed for three calls. */
enum { POLICY_PREFERRED = 1, POLICY_BIND = 2, MEMFD_CLOEXEC = 1, MEMFD_HUGETLB = 4, MEMFD_SIZE_SHIFT = 26 };
enum { BITS_2M = 21, BITS_1G = 30, WORD_BITS = 8 * sizeof(long) };

typedef struct {
  unsigned long words[RX_NODE_LIMIT / WORD_BITS];
} node_set;

/* The kernel reads one bit fewer than it is told. */
static const unsigned long NODE_SET_BITS = RX_NODE_LIMIT + 1;

static node_set only(int node) {
  node_set set = {{0}};
  set.words[node / WORD_BITS] = 1ul << node % WORD_BITS;
  return set;
}

/* Only preferred: a node that is full then costs speed, where a binding would have the process killed. */
static bool prefer_node(void *pages, size_t length, int node) {
  return syscall(SYS_mbind, pages, length, POLICY_PREFERRED, only(node).words, NODE_SET_BITS, 0) == 0;
}

static bool take_pages(int file, size_t length) {
  int outcome;
  do outcome = fallocate(file, 0, 0, (off_t)length);
  while (outcome != 0 && errno == EINTR);
  return outcome == 0;
}

/* A file's huge pages follow the thread's policy. It is bound, since near transparent pages beat far reserved ones. */
static bool take_pages_on(int node, int file, size_t length) {
  if (node == RX_ANY_NODE) return take_pages(file, length);
  int old_policy;
  node_set old_nodes;
  if (syscall(SYS_get_mempolicy, &old_policy, old_nodes.words, NODE_SET_BITS, NULL, 0) != 0 ||
      syscall(SYS_set_mempolicy, POLICY_BIND, only(node).words, NODE_SET_BITS) != 0) {
    return false;
  }
  bool taken = take_pages(file, length);
  syscall(SYS_set_mempolicy, old_policy, old_nodes.words, NODE_SET_BITS);
  return taken;
}

/*
 * All or nothing. With MAP_HUGETLB a page is taken when it is first touched, and if a control group's limit or a node's
 * pool has run out by then, the process gets SIGBUS. So the pages are taken beforehand, into a file, where running out
 * is an error code. They are shared, so that no fork makes a write need a new page either.
 */
static bool use_reserved(uint8_t *pages, size_t length, unsigned page_bits, int node) {
  if (((uintptr_t)pages | length) % ((size_t)1 << page_bits) != 0) return false;
  int file = (int)syscall(SYS_memfd_create, "randomx", MEMFD_CLOEXEC | MEMFD_HUGETLB | page_bits << MEMFD_SIZE_SHIFT);
  if (file < 0) return false;
  /* Whatever would refuse the mapping refuses this one first: a MAP_FIXED that fails may leave a hole in the buffer. */
  void *trial = mmap(NULL, length, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
  bool done = trial != MAP_FAILED && take_pages_on(node, file, length);
  if (trial != MAP_FAILED) munmap(trial, length);
  done = done && mmap(pages, length, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_FIXED, file, 0) != MAP_FAILED;
  close(file);
  return done;
}

void rx_place_pages(uint8_t *pages, size_t length, int node) {
  if (node != RX_ANY_NODE) prefer_node(pages, length, node);
  /* A gibibyte at a time, so that a dataset takes two large pages and 16 small ones, and a short pool still helps. */
  const size_t most = (size_t)1 << BITS_1G;
  for (size_t at = 0; at < length; at += most) {
    size_t piece = length - at < most ? length - at : most;
    if (!use_reserved(pages + at, piece, BITS_1G, node)) use_reserved(pages + at, piece, BITS_2M, node);
  }
}

/* A buffer's guards keep the kernel from merging it with a neighbour, so its entries are its own. */
rx_page_census rx_count_pages(const uint8_t *pages, size_t length) {
  rx_page_census census = {0};
  FILE *mappings = fopen("/proc/self/smaps", "re");
  if (!mappings) return census;
  char line[512];
  unsigned long start, end, kibibytes, entry_bytes = 0;
  while (fgets(line, sizeof line, mappings)) {
    if (sscanf(line, "%lx-%lx", &start, &end) == 2) {
      if (start >= (uintptr_t)pages + length) break;
      entry_bytes = start >= (uintptr_t)pages ? end - start : 0;
    } else if (entry_bytes == 0) {
      continue;
    } else if (sscanf(line, "KernelPageSize: %lu", &kibibytes) == 1) {
      if (kibibytes << 10 == 1ul << BITS_1G) census.reserved_1g += entry_bytes;
      if (kibibytes << 10 == 1ul << BITS_2M) census.reserved_2m += entry_bytes;
    } else if (sscanf(line, "AnonHugePages: %lu", &kibibytes) == 1) {
      census.transparent += kibibytes << 10;
    }
  }
  fclose(mappings);
  return census;
}

bool rx_can_use_node(int node) {
  void *page = mmap(NULL, 1, PROT_NONE, MAP_PRIVATE | MAP_ANON, -1, 0);
  if (page == MAP_FAILED) return false;
  bool allowed = prefer_node(page, 1, node);
  munmap(page, 1);
  return allowed;
}

int rx_current_node(void) {
  unsigned node;
  return syscall(SYS_getcpu, NULL, &node, NULL) == 0 ? (int)node : RX_ANY_NODE;
}

bool rx_pin_thread(const uint8_t *mask, size_t length) { return syscall(SYS_sched_setaffinity, 0, length, mask) == 0; }

#else

void rx_place_pages(uint8_t *pages, size_t length, int node) { (void)pages, (void)length, (void)node; }

rx_page_census rx_count_pages(const uint8_t *pages, size_t length) {
  (void)pages, (void)length;
  return (rx_page_census){0};
}

bool rx_can_use_node(int node) {
  (void)node;
  return false;
}

int rx_current_node(void) { return RX_ANY_NODE; }

bool rx_pin_thread(const uint8_t *mask, size_t length) {
  (void)mask, (void)length;
  return false;
}

#endif
