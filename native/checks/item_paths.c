/*
 * Holds the vector paths of RandomX to the plain ones: AVX2 as it is, and AVX-512 by emulation. It reads sets of eight
 * SuperscalarHash programs, none empty, and prints what it compared. With "planted", one emulated instruction is wrong.
 */
#include "emulated_avx512.h"
#include "evex_interpreter.h"

#define __builtin_cpu_supports(feature) 1
#include "../randomx/rx_argon2.c"
#include "../randomx/rx_wide_avx512.c"
#include "../randomx/rx_wide_items.c"

/* The lengths of runs leave each remainder by five. The longest takes more than one batch. */
static const uint64_t COUNTS[] = {1, 3, 5, 8, RX_WIDE_MAX_ITEMS}, RUNS[] = {32, 64, 96, 128, 160, 192};
enum { MOST_ITEMS = 192, EMULATED_RUNS = 2 };

static uint64_t random_word(void) {
  static uint64_t state = 1;
  state ^= state << 13, state ^= state >> 7;
  return state ^= state << 17;
}

static void expect_same(const void *ours, const void *plain, size_t length, const char *what, uint32_t bits) {
  if (memcmp(ours, plain, length) == 0) return;
  fprintf(stderr, "%s differ with %u bits\n", what, bits);
  exit(1);
}

static rx_wide_program emulated[RX_SUPERSCALAR_PROGRAMS];

static void run_emulated(void *registers, const uint64_t *constants) {
  const rx_wide_program *program = emulated;
  while (program->constants != constants) program++;
  interpret_evex((const uint8_t *)program->run, registers, constants);
}

static unsigned compare_items(const rx_wide_hash *hash, rx_item_function plain, uint32_t bits, uint64_t count, bool is_run) {
  uint64_t numbers[MOST_ITEMS], first = random_word() % RX_DATASET_BASE_ITEMS, expected[MOST_ITEMS][8];
  for (uint64_t i = 0; i < MOST_ITEMS; i++) numbers[i] = is_run ? first + i : random_word();
  /* No more room than is promised, so that ASan sees a write beyond it. */
  uint8_t *items = malloc((count + RX_WIDE_ITEMS - 1) / RX_WIDE_ITEMS * RX_WIDE_ITEMS * RX_ITEM_BYTES);
  if (is_run) rx_wide_make_run(items, first, count, hash);
  else rx_wide_make_items(items, numbers, count, hash);
  plain(expected, numbers, count, hash->cache);
  expect_same(items, expected, count * RX_ITEM_BYTES, "items", bits);
  free(items);
  return (unsigned)count;
}

static unsigned compare_path(const rx_superscalar_program *programs, const uint8_t *cache, uint32_t bits, bool plants) {
  rx_code plain;
  rx_wide_hash hash = {0};
  rx_superscalar_program changed[RX_SUPERSCALAR_PROGRAMS];
  memcpy(changed, programs, sizeof changed);
  if (plants) changed[3].instructions[0].destination ^= 1;
  rx_wide_compile(&hash, changed, cache, bits);
  if (hash.path != (bits == 512 ? &AVX512 : &AVX2) || !rx_superscalar_compile(&plain, programs)) abort();
  memcpy(emulated, hash.programs, sizeof emulated);
  for (int i = 0; bits == 512 && i < RX_SUPERSCALAR_PROGRAMS; i++) hash.programs[i].run = run_emulated;

  unsigned compared = 0;
  rx_item_function make = (rx_item_function)plain.executable;
  for (size_t i = 0; i < sizeof COUNTS / sizeof *COUNTS; i++) compared += compare_items(&hash, make, bits, COUNTS[i], false);
  size_t runs = bits == 512 ? EMULATED_RUNS : sizeof RUNS / sizeof *RUNS;
  for (size_t i = 0; i < runs; i++) compared += compare_items(&hash, make, bits, RUNS[i], true);
  rx_code_free(&plain);
  rx_code_free(&hash.code);
  return compared;
}

/* A step of the cache's fill, in each pass and each quarter of it, and the block that it picks for the next. */
static unsigned compare_argon2(block *memory, uint32_t bits) {
  unsigned compared = 0;
  for (uint32_t step = 2; step < PASSES * BLOCKS; step += BLOCKS / 16 + 1, compared++) {
    block *result = memory + step % BLOCKS, *reference = memory + (step - 2) % BLOCKS, old = *result, alone = old;
    const block *next = compress_128(memory, step, reference), expected = *result;
    *result = old;
    const block *our_next = OF_WIDTH(compress, bits)(memory, step, reference);
    rx_argon2_compress_of(bits)(&alone, memory + (step - 1) % BLOCKS, reference, step >= BLOCKS);
    expect_same(result, &expected, sizeof expected, "blocks", bits);
    expect_same(&alone, &expected, sizeof expected, "lone blocks", bits);
    expect_same(&our_next, &next, sizeof next, "references", bits);
  }
  return compared;
}

__attribute__((no_sanitize("address", "undefined"))) static void fill(uint64_t *cache) {
  for (uint64_t i = 0; i < RX_CACHE_BYTES / 8; i++) cache[i] = (i ^ i << 29) * RX_SEED_MULTIPLIER;
}

int main(int count, char **arguments) {
  bool plants = count > 1 && strcmp(arguments[1], "planted") == 0;
  uint8_t *cache = rx_pages_allocate(RX_CACHE_BYTES);
  fill((uint64_t *)cache);
  unsigned items[2] = {0};
  rx_superscalar_program programs[RX_SUPERSCALAR_PROGRAMS];
  while (fread(programs, sizeof programs, 1, stdin) == 1) {
    if (!rx_superscalar_is_valid(programs)) abort();
    items[0] += compare_path(programs, cache, 256, false);
    items[1] += compare_path(programs, cache, 512, plants);
  }
  for (uint32_t i = 0; i < 2; i++) {
    printf("%u bits: %u items, %u blocks\n", 256 << i, items[i], compare_argon2((block *)cache, 256 << i));
  }
  return 0;
}
