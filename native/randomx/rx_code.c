#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include "rx_code.h"
#ifdef RX_SUPPORTED

#include <emmintrin.h>
#include <sys/mman.h>
#include <unistd.h>

static uint8_t *map(size_t length, int protection, int flags, int file) {
  void *address = mmap(NULL, length, protection, flags, file, 0);
  return address == MAP_FAILED ? NULL : address;
}

#ifdef MFD_CLOEXEC
/* An emulator may miss writes through the other view and go on running old code, which would give wrong hashes. */
static bool runs_what_was_written(rx_code *code) {
  for (uint8_t value = 1; value <= 2; value++) {
    const uint8_t return_value[] = {0xb8, value, 0, 0, 0, 0xc3};
    rx_code_install(code, return_value, sizeof return_value);
    if (((int (*)(void))code->executable)() != value) return false;
  }
  return true;
}

static bool map_twice(rx_code *code) {
  int file = memfd_create("randomx", MFD_CLOEXEC);
  if (file < 0) return false;
  if (ftruncate(file, (off_t)code->capacity) == 0) {
    code->writable = map(code->capacity, PROT_READ | PROT_WRITE, MAP_SHARED, file);
    code->executable = map(code->capacity, PROT_READ | PROT_EXEC, MAP_SHARED, file);
  }
  close(file);
  if (code->writable && code->executable && runs_what_was_written(code)) return true;
  rx_code_free(code);
  return false;
}
#else
static bool map_twice(rx_code *code) {
  (void)code;
  return false;
}
#endif

bool rx_code_allocate(rx_code *code, size_t capacity, bool rewritten_often) {
  *code = (rx_code){.capacity = capacity};
  if (rewritten_often && map_twice(code)) return true;
  code->executable = map(capacity, PROT_NONE, MAP_PRIVATE | MAP_ANON, -1);
  return code->executable != NULL;
}

/* Not memcpy: its `rep movsb` over code that has just run can cost a quarter of the hash rate. */
static void overwrite_code(volatile uint8_t *to, const uint8_t *from, size_t length) {
  size_t done = 0;
  for (; done + sizeof(__m128i) <= length; done += sizeof(__m128i)) {
    *(volatile __m128i *)(to + done) = _mm_loadu_si128((const __m128i *)(from + done));
  }
  for (; done < length; done++) to[done] = from[done];
}

bool rx_code_install(rx_code *code, const uint8_t *bytes, size_t length) {
  if (length > code->capacity) return false;
  if (code->writable) {
    overwrite_code(code->writable, bytes, length);
    __asm__ volatile("mfence; lfence" ::: "memory"); /* the stores end before anything runs from the other view */
    return true;
  }
  if (mprotect(code->executable, code->capacity, PROT_READ | PROT_WRITE) != 0) return false;
  memcpy(code->executable, bytes, length);
  return mprotect(code->executable, code->capacity, PROT_READ | PROT_EXEC) == 0;
}

void rx_code_free(rx_code *code) {
  if (code->writable) munmap(code->writable, code->capacity);
  if (code->executable) munmap(code->executable, code->capacity);
  code->writable = code->executable = NULL;
}

#endif
