/*
 * A fixed piece of RandomX work whose instructions count-arm64.js counts, on our engine or, with -DPEER, on librandomx.
 *
 *   randomx_count fast|light|items COUNT aes|no-aes PROGRAMS_FILE
 *
 * The cache and the dataset stay zero, since filling them under a tracing emulator would take hours. Both engines then
 * still run the same programs, and print the same result.
 */
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>

static const char KEY[] = "count";
static bool has_aes;

#ifdef PEER
#include <randomx.h>

void randomx_argon2_fill_memory_blocks(void) {}

static randomx_cache *cache;
static randomx_dataset *dataset;

static void prepare(const char *programs_file) {
  (void)programs_file;
  cache = randomx_alloc_cache(RANDOMX_FLAG_JIT);
  randomx_init_cache(cache, KEY, strlen(KEY));
  memset(*(void **)cache, 0, 2048); /* the first two blocks, which it makes before the rest */
  dataset = randomx_alloc_dataset(RANDOMX_FLAG_DEFAULT);
}

static void hash(bool is_fast, uint32_t count, uint8_t *result) {
  randomx_flags flags = (has_aes ? RANDOMX_FLAG_HARD_AES : 0) | (is_fast ? RANDOMX_FLAG_FULL_MEM : 0);
  randomx_vm *vm = randomx_create_vm(RANDOMX_FLAG_JIT | flags, is_fast ? NULL : cache, dataset);
  uint32_t nonce = 0;
  randomx_calculate_hash_first(vm, &nonce, sizeof nonce);
  while (nonce++ < count) randomx_calculate_hash_next(vm, &nonce, sizeof nonce, result);
}

static const uint8_t *make_items(uint32_t count) {
  randomx_init_dataset(dataset, cache, 0, count);
  return randomx_get_dataset_memory(dataset);
}
#else
#include "../randomx/rx_aes.h"
#include "../randomx/rx_vm.h"

void __wrap_rx_argon2_fill(void) {}

unsigned long __real_getauxval(unsigned long type);
unsigned long __wrap_getauxval(unsigned long type) { return type == AT_HWCAP && !has_aes ? 0 : __real_getauxval(type); }

static rx_shared *cache, *dataset;

static void prepare(const char *programs_file) {
  static rx_superscalar_program programs[RX_SUPERSCALAR_PROGRAMS];
  if (fread(programs, sizeof programs, 1, fopen(programs_file, "r")) != 1) abort();
  rx_aes_derive_keys();
  cache = rx_shared_hold(rx_shared_allocate_cache(KEY));
  rx_shared_fill_cache(cache, (const uint8_t *)KEY, strlen(KEY), 128, programs);
  dataset = rx_shared_hold(rx_shared_allocate_dataset(KEY, cache->id));
}

static void hash(bool is_fast, uint32_t count, uint8_t *result) {
  rx_vm *vm = rx_vm_create(is_fast ? dataset : cache);
  uint32_t nonce = 0;
  rx_vm_begin(vm, 0, (const uint8_t *)&nonce, sizeof nonce);
  while (nonce++ < count && rx_vm_run(vm, 1)) rx_vm_finish(vm, 0, result, (const uint8_t *)&nonce, sizeof nonce);
}

static const uint8_t *make_items(uint32_t count) {
  for (uint32_t slice = 0; slice < count / RX_SLICE_ITEMS; slice++) rx_shared_fill_slice(dataset, cache, slice);
  return dataset->bytes;
}
#endif

int main(int argc, char **argv) {
  if (argc != 5) return 1;
  uint32_t count = (uint32_t)atoi(argv[2]);
  uint8_t result[32] = {0};
  has_aes = strcmp(argv[3], "aes") == 0;
  prepare(argv[4]);
  if (strcmp(argv[1], "items") != 0) hash(strcmp(argv[1], "fast") == 0, count, result);
  else if (count > 0) memcpy(result, make_items(count) + 64 * (count - 1), sizeof result);
  for (size_t i = 0; i < sizeof result; i++) printf("%02x", result[i]);
  return 0;
}
