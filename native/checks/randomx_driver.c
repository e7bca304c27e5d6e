/*
 * The RandomX engine without Node, for a machine that is only emulated, and for x86-64 to compare it with. Each line of
 * input is an operation, a number and some bytes in hex ("-" for none), and gets one line of hex.
 *
 *   randomx_driver CACHE_FILE [no-aes]
 *
 * Filling a cache takes an emulator long, so the driver reads the file in its place, or writes it if there is none.
 * Link it with --wrap=rx_argon2_fill and --wrap=getauxval.
 */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <unistd.h>

#include "../randomx/rx_aes.h"
#include "../randomx/rx_argon2.h"
#include "../randomx/rx_cpu.h"
#include "../randomx/rx_vm.h"

enum { SUPERSCALAR_BYTES = RX_SUPERSCALAR_PROGRAMS * sizeof(rx_superscalar_program) };

static _Alignas(64) uint8_t input[SUPERSCALAR_BYTES + RX_MAX_KEY_BYTES];
static size_t input_length;
static const char *cache_file;
static bool hides_aes;
static rx_shared *cache;

static void require(bool condition) {
  if (!condition) abort();
}

static void read_hex(void) {
  int digit;
  size_t digits = 0;
  while ((digit = getchar_unlocked()) != '\n') {
    require(digit != EOF && digits < 2 * sizeof input);
    if (digit < '0') continue;
    input[digits / 2] = (uint8_t)(input[digits / 2] << 4 | (digit <= '9' ? digit - '0' : digit - 'a' + 10));
    digits++;
  }
  input_length = digits / 2;
}

static void print_hex(const void *data, size_t length) {
  for (const uint8_t *byte = data; length-- > 0; byte++) {
    putchar_unlocked("0123456789abcdef"[*byte >> 4]);
    putchar_unlocked("0123456789abcdef"[*byte & 15]);
  }
}

static void print_checksum(const void *data, size_t length) {
  uint64_t sum = 0;
  const uint64_t *words = data;
  for (size_t i = 0; i < length / 8; i++) sum = (sum ^ sum >> 32 ^ words[i]) * 0x9e3779b97f4a7c15;
  print_hex(&sum, sizeof sum);
}

unsigned long __real_getauxval(unsigned long type);
unsigned long __wrap_getauxval(unsigned long type) {
#ifdef RX_ARM64
  if (hides_aes && type == AT_HWCAP) return __real_getauxval(type) & ~(unsigned long)HWCAP_AES;
#endif
  return __real_getauxval(type);
}

static void map_cache_file(uint8_t *to, size_t length) {
  int file = open(cache_file, O_RDONLY);
  require(mmap(to, length, PROT_READ, MAP_SHARED | MAP_FIXED, file, 0) == to);
  close(file);
}

void __real_rx_argon2_fill(uint8_t *bytes, const uint8_t *key, size_t key_length, uint32_t vector_bits);
void __wrap_rx_argon2_fill(uint8_t *bytes, const uint8_t *key, size_t key_length, uint32_t vector_bits) {
  if (access(cache_file, F_OK) == 0) {
    map_cache_file(bytes, RX_CACHE_BYTES);
    return;
  }
  __real_rx_argon2_fill(bytes, key, key_length, vector_bits);
  FILE *file = fopen(cache_file, "w");
  require(file && fwrite(bytes, RX_CACHE_BYTES, 1, file) == 1 && fclose(file) == 0);
}

/* Takes the SuperscalarHash programs, then the key. */
static void set_key(uint32_t vector_bits) {
  const rx_superscalar_program *programs = (const void *)input;
  require(input_length >= SUPERSCALAR_BYTES && rx_superscalar_is_valid(programs));
  cache = rx_shared_hold(rx_shared_allocate_cache(input));
  size_t key_length = input_length - SUPERSCALAR_BYTES;
  require(cache && rx_shared_fill_cache(cache, input + SUPERSCALAR_BYTES, key_length, vector_bits, programs));
}

/* Stands in for a dataset: the cache over and over, at a distance that no bit of an address equals. */
static const uint8_t *tiled_dataset(void) {
  enum { TILES = 9, TILE_BYTES = 255 << 20 };
  static uint8_t *tiles;
  if (tiles) return tiles;
  tiles = rx_pages_allocate((size_t)TILES * TILE_BYTES);
  require(tiles);
  for (size_t i = 0; i < TILES; i++) map_cache_file(tiles + i * TILE_BYTES, TILE_BYTES);
  return tiles;
}

/* Takes a program for each lane. Gives each lane's registers and a checksum of its scratchpad. */
static void run_programs(bool is_fast) {
  static rx_machine machine;
  static _Alignas(64) uint8_t scratchpads[RX_MAX_LANES][RX_SCRATCHPAD_BYTES], draft[RX_PROGRAM_CODE_BYTES];
  static rx_code code;
  uint32_t lanes = (uint32_t)(input_length / sizeof(rx_program));
  require(lanes >= 1 && lanes <= RX_MAX_LANES && (code.executable || rx_code_allocate(&code, sizeof draft, true)));
  machine.memory = is_fast ? tiled_dataset() : cache->bytes;
  machine.make_items = is_fast ? NULL : (rx_item_function)cache->item_code.executable;
  for (uint32_t i = 0; i < lanes; i++) {
    rx_lane *lane = machine.lanes + i;
    lane->scratchpad = memcpy(scratchpads[i], cache->bytes + i * RX_SCRATCHPAD_BYTES, RX_SCRATCHPAD_BYTES);
    memcpy(&lane->program, input + i * sizeof(rx_program), sizeof(rx_program));
    rx_cpu_reset_rounding(lane);
  }
  require(rx_code_install(&code, draft, rx_program_compile(draft, &machine, lanes)));
  rx_cpu_run(&code);
  for (uint32_t i = 0; i < lanes; i++) {
    print_hex(&machine.lanes[i].registers, sizeof(rx_register_file));
    print_checksum(scratchpads[i], RX_SCRATCHPAD_BYTES);
  }
}

/* Takes `count` inputs of one length, and hashes them in `lanes` lanes. Each begins as the one before it finishes. */
static void hash(rx_shared *memory, uint32_t count, uint32_t lanes) {
  size_t length = input_length / count;
  rx_vm *vm = rx_vm_create(rx_shared_hold(memory->id));
  require(vm && count % lanes == 0);
  for (uint32_t i = 0; i < lanes; i++) rx_vm_begin(vm, i, input + i * length, length);
  for (uint32_t i = 0; i < count; i++) {
    uint8_t digest[RX_HASH_BYTES];
    if (i % lanes == 0) require(rx_vm_run(vm, lanes));
    rx_vm_finish(vm, i % lanes, digest, i + lanes < count ? input + (i + lanes) * length : NULL, length);
    print_hex(digest, sizeof digest);
  }
  rx_vm_destroy(vm);
}

static void fill_slice(uint32_t slice) {
  rx_shared *dataset = rx_shared_hold(rx_shared_allocate_dataset(input, cache->id));
  require(dataset && slice < RX_DATASET_SLICES);
  rx_shared_fill_slice(dataset, cache, slice);
  print_checksum(dataset->bytes + (size_t)slice * RX_SLICE_BYTES, RX_SLICE_BYTES);
}

/* Takes three blocks: the old result, the previous block and the reference. */
static void compress(bool keeps_old) {
  rx_argon2_block *blocks = (void *)input;
  rx_argon2_compress_of(128)(blocks, blocks + 1, blocks + 2, keeps_old);
  print_hex(blocks, sizeof *blocks);
}

/* To nearest, a tenth is rounded up and a third down. */
static bool rounds_to_nearest(void) {
  volatile double one = 1, three = 3, ten = 10;
  return one / ten == 0.1 && one / three == 1.0 / 3;
}

int main(int argc, char **argv) {
  require(argc >= 2 && rx_cpu_can_run());
  cache_file = argv[1];
  hides_aes = argc > 2;
  rx_aes_derive_keys();
  char operation[16];
  uint32_t number;
  while (scanf("%15s %u", operation, &number) == 2) {
    read_hex();
    if (strcmp(operation, "key") == 0) set_key(number);
    else if (strcmp(operation, "compress") == 0) compress(number);
    else if (strcmp(operation, "fast") == 0) run_programs(true);
    else if (strcmp(operation, "light") == 0) run_programs(false);
    else if (strcmp(operation, "hash") == 0) hash(cache, number, 1);
    else if (strcmp(operation, "hash-together") == 0) hash(cache, number, number);
    else if (strcmp(operation, "slice") == 0) fill_slice(number);
    else abort();
    require(rounds_to_nearest());
    putchar('\n');
    fflush(stdout);
  }
  return 0;
}
