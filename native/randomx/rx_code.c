#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include "rx_code.h"
#ifdef RX_SUPPORTED

#include <sys/mman.h>
#include <unistd.h>

#if defined(__APPLE__) && defined(RX_ARM64)
#define APPLE_SILICON
#include <libkern/OSCacheControl.h>
#include <pthread.h>
#endif

static uint8_t *map(size_t length, int protection, int flags, int file) {
  void *address = mmap(NULL, length, protection, flags, file, 0);
  return address == MAP_FAILED ? NULL : address;
}

#ifdef RX_X86_64
#include <emmintrin.h>

#define FUNCTION_THAT_RETURNS(byte) {0xb8, byte, 0, 0, 0, 0xc3}

/* Not memcpy: its `rep movsb` over code that has just run can cost a quarter of the hash rate. */
static void overwrite_code(volatile uint8_t *to, const uint8_t *from, size_t length) {
  size_t done = 0;
  for (; done + sizeof(__m128i) <= length; done += sizeof(__m128i)) {
    *(volatile __m128i *)(to + done) = _mm_loadu_si128((const __m128i *)(from + done));
  }
  for (; done < length; done++) to[done] = from[done];
}

static void publish(uint8_t *executable, size_t length) {
  (void)executable, (void)length;
  __asm__ volatile("mfence; lfence" ::: "memory"); /* the stores end before anything runs from the other view */
}
#else
#define FUNCTION_THAT_RETURNS(byte) {(uint8_t)((byte) << 5), (byte) >> 3, 0x80, 0x52, 0xc0, 0x03, 0x5f, 0xd6}

static void overwrite_code(uint8_t *to, const uint8_t *from, size_t length) { memcpy(to, from, length); }

/* The instruction cache does not see stores. */
static void publish(uint8_t *executable, size_t length) {
#ifdef APPLE_SILICON
  sys_icache_invalidate(executable, length);
#else
  __builtin___clear_cache((char *)executable, (char *)executable + length);
#endif
}
#endif

#ifdef MFD_CLOEXEC
/* An emulator may miss writes through the other view and go on running old code, which would give wrong hashes. */
static bool runs_what_was_written(rx_code *code) {
  for (uint8_t value = 1; value <= 2; value++) {
    const uint8_t return_value[] = FUNCTION_THAT_RETURNS(value);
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

#ifdef APPLE_SILICON
/* Each thread may either write or execute all such memory, and switches without a system call. */
static uint8_t *map_once(size_t length) {
  return map(length, PROT_READ | PROT_WRITE | PROT_EXEC, MAP_PRIVATE | MAP_ANON | MAP_JIT, -1);
}

static bool set_writable(const rx_code *code, bool is_writable) {
  (void)code;
  pthread_jit_write_protect_np(!is_writable);
  return true;
}
#else
static uint8_t *map_once(size_t length) { return map(length, PROT_NONE, MAP_PRIVATE | MAP_ANON, -1); }

static bool set_writable(const rx_code *code, bool is_writable) {
  return mprotect(code->executable, code->capacity, PROT_READ | (is_writable ? PROT_WRITE : PROT_EXEC)) == 0;
}
#endif

bool rx_code_allocate(rx_code *code, size_t capacity, bool rewritten_often) {
  *code = (rx_code){.capacity = capacity};
  if (rewritten_often && map_twice(code)) return true;
  code->executable = map_once(capacity);
  return code->executable != NULL;
}

bool rx_code_install(rx_code *code, const uint8_t *bytes, size_t length) {
  if (length > code->capacity) return false;
  if (code->writable) {
    overwrite_code(code->writable, bytes, length);
  } else {
    if (!set_writable(code, true)) return false;
    memcpy(code->executable, bytes, length);
    if (!set_writable(code, false)) return false;
  }
  publish(code->executable, length);
  return true;
}

void rx_code_free(rx_code *code) {
  if (code->writable) munmap(code->writable, code->capacity);
  if (code->executable) munmap(code->executable, code->capacity);
  code->writable = code->executable = NULL;
}

bool rx_code_is_allowed(void) {
  static const uint8_t FUNCTION[] = FUNCTION_THAT_RETURNS(0);
  rx_code probe;
  bool ok = rx_code_allocate(&probe, sizeof FUNCTION, false) && rx_code_install(&probe, FUNCTION, sizeof FUNCTION);
  rx_code_free(&probe);
  return ok;
}

#endif
