/*
 * Drives the reference library for tests and benchmarks (bench/peers/librandomx.ts). It is no part of the addon.
 *
 *   librandomx_driver light|fast THREADS
 *
 * A request is a line "VERB N THREADS", then N lines "KEY:INPUT" in hex. The verb is hash, programs or slices, and
 * THREADS is at most that of the command line. The reply is a line of hex for each, then a line with the milliseconds
 * that the work took. Caches and the dataset are kept from one request to the next.
 */
#include <pthread.h>
#include <randomx.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { MAX_THREADS = 1024, SLICE_ITEMS = 1 << 15 };

typedef struct {
  uint8_t *data;
  size_t length;
} bytes;

typedef struct {
  bytes key, input;
  uint8_t hash[RANDOMX_HASH_SIZE];
} pair;

/* A thread, and its share of the pairs or of the dataset's items. In fast mode only the first has a cache. */
typedef struct {
  pthread_t thread;
  size_t first, end;
  randomx_cache *cache;
  randomx_vm *vm;
} worker;

static worker workers[MAX_THREADS];
static size_t thread_count;
static pair *pairs;
static randomx_dataset *dataset; /* NULL in light mode */
static bytes loaded;             /* the key of the whole dataset, if it has one */

static void require(bool condition, const char *message) {
  if (condition) return;
  fprintf(stderr, "%s\n", message);
  exit(1);
}

static bytes read_hex(char terminator) {
  char *text = NULL;
  size_t capacity = 0;
  ssize_t length = getdelim(&text, &capacity, terminator, stdin);
  require(length > 0 && length % 2 == 1, "a request is cut short");
  bytes result = {(uint8_t *)text, (size_t)length / 2};
  for (size_t i = 0; i < result.length; i++) {
    result.data[i] = (uint8_t)strtoul((char[]){text[2 * i], text[2 * i + 1], 0}, NULL, 16);
  }
  return result;
}

static void print_hex(const void *data, size_t length) {
  for (const uint8_t *byte = data; length-- > 0; byte++) {
    putchar_unlocked("0123456789abcdef"[*byte >> 4]);
    putchar_unlocked("0123456789abcdef"[*byte & 15]);
  }
}

static bool equal(bytes left, bytes right) {
  return left.length == right.length && memcmp(left.data, right.data, left.length) == 0;
}

static void share_out(size_t first, size_t end, void *(*work)(void *)) {
  for (size_t i = 0; i < thread_count; i++) {
    workers[i].first = first + (end - first) * i / thread_count;
    workers[i].end = first + (end - first) * (i + 1) / thread_count;
    require(pthread_create(&workers[i].thread, NULL, work, workers + i) == 0, "cannot start a thread");
  }
  for (size_t i = 0; i < thread_count; i++) pthread_join(workers[i].thread, NULL);
}

/* The library does nothing when the cache already has this key. */
static void load_key(worker *self, bytes key) {
  if (!self->cache) self->cache = randomx_alloc_cache(randomx_get_flags());
  require(self->cache, "not enough memory for a cache");
  randomx_init_cache(self->cache, key.data, key.length);
}

static size_t end_of_key(size_t first, size_t end) {
  size_t at = first;
  while (at < end && equal(pairs[at].key, pairs[first].key)) at++;
  return at;
}

/* Each hash overlaps the start of the next, which is the library's fastest way. */
static void hash_run(worker *self, size_t first, size_t end) {
  randomx_flags flags = randomx_get_flags() | (dataset ? RANDOMX_FLAG_FULL_MEM : 0);
  if (!self->vm) self->vm = randomx_create_vm(flags, dataset ? NULL : self->cache, dataset);
  require(self->vm, "not enough memory for a machine");
  if (!dataset) randomx_vm_set_cache(self->vm, self->cache);
  randomx_calculate_hash_first(self->vm, pairs[first].input.data, pairs[first].input.length);
  for (size_t i = first + 1; i < end; i++) {
    randomx_calculate_hash_next(self->vm, pairs[i].input.data, pairs[i].input.length, pairs[i - 1].hash);
  }
  randomx_calculate_hash_last(self->vm, pairs[end - 1].hash);
}

static void *hash_share(void *argument) {
  worker *self = argument;
  for (size_t first = self->first, end; first < self->end; first = end) {
    end = end_of_key(first, self->end);
    if (!dataset) load_key(self, pairs[first].key);
    hash_run(self, first, end);
  }
  return NULL;
}

static void *fill_share(void *argument) {
  worker *self = argument;
  randomx_init_dataset(dataset, workers[0].cache, self->first, self->end - self->first);
  return NULL;
}

static void load_dataset(bytes key) {
  if (loaded.data && equal(loaded, key)) return;
  loaded = (bytes){realloc(loaded.data, key.length + 1), key.length};
  require(loaded.data, "not enough memory for a key");
  memcpy(loaded.data, key.data, key.length);
  load_key(workers, key);
  share_out(0, randomx_dataset_item_count(), fill_share);
}

/* Builds the 2 MiB of the dataset that each input numbers, in two bytes, lowest first. The replies are zero. */
static void fill_slices(size_t count) {
  require(dataset, "slices need fast mode");
  free(loaded.data);
  loaded = (bytes){0};
  for (pair *slice = pairs; slice < pairs + count; slice++) {
    require(slice->input.length == 2, "a slice's number has two bytes");
    size_t first = (size_t)(slice->input.data[0] | slice->input.data[1] << 8) * SLICE_ITEMS;
    require(first + SLICE_ITEMS <= randomx_dataset_item_count(), "the dataset has no such whole slice");
    load_key(workers, slice->key);
    randomx_init_dataset(dataset, workers[0].cache, first, SLICE_ITEMS);
  }
}

/* In light mode each thread takes one stretch of the list and builds its own caches, so that none waits for another. */
static void hash_all(size_t count) {
  for (size_t first = 0, end; first < count; first = end) {
    end = dataset ? end_of_key(first, count) : count;
    if (dataset) load_dataset(pairs[first].key);
    share_out(first, end, hash_share);
  }
}

/*
 * The library exports its SuperscalarHash generator but has no header for it. It needs no cache, so it checks
 * thousands of keys in the time that hashing checks a few. The spare room covers what follows in the C++ classes.
 */
typedef struct {
  struct {
    uint8_t opcode, destination, source, mod;
    uint32_t constant;
  } instructions[512];
  uint32_t size, address_register;
  uint64_t spare[64];
} reference_program;

void seed_generator(void *generator, const void *key, size_t length, int nonce)
    __asm__("_ZN7randomx15Blake2GeneratorC1EPKvmi") __attribute__((weak));
void generate_program(reference_program *program, void *generator)
    __asm__("_ZN7randomx19generateSuperscalarERNS_18SuperscalarProgramERNS_15Blake2GeneratorE") __attribute__((weak));

/* In the encoding of src/randomx/superscalar.ts, which does not tell apart the three lengths of IADD_C and IXOR_C. */
static void print_programs(bytes key) {
  enum { IADD_RS = 2 };
  static const uint32_t OPERATION[14] = {0, 1, 2, 3, 4, 5, 6, 5, 6, 5, 6, 7, 8, 9};
  require(seed_generator && generate_program, "this build of librandomx hides its program generator");
  uint64_t generator[64];
  seed_generator(generator, key.data, key.length, 0);
  for (int number = 0; number < 8; number++) {
    reference_program program;
    generate_program(&program, generator);
    uint32_t words[2 + 4 * 512] = {program.size, program.address_register}, *word = words + 2;
    for (uint32_t i = 0; i < program.size; i++) {
      __auto_type in = program.instructions[i];
      *word++ = OPERATION[in.opcode];
      *word++ = in.destination;
      *word++ = in.source;
      *word++ = in.opcode == IADD_RS ? in.mod >> 2 & 3u : in.constant;
    }
    print_hex(words, sizeof words);
  }
}

static double milliseconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec * 1e3 + (double)now.tv_nsec / 1e6;
}

static void answer(const char *verb, size_t count) {
  pairs = calloc(count + 1, sizeof *pairs);
  require(pairs, "not enough memory for the request");
  for (size_t i = 0; i < count; i++) {
    pairs[i].key = read_hex(':');
    pairs[i].input = read_hex('\n');
  }
  double start = milliseconds();
  if (strcmp(verb, "hash") == 0) hash_all(count);
  if (strcmp(verb, "slices") == 0) fill_slices(count);
  double elapsed = milliseconds() - start;
  for (size_t i = 0; i < count; i++) {
    if (strcmp(verb, "programs") == 0) print_programs(pairs[i].key);
    else print_hex(pairs[i].hash, RANDOMX_HASH_SIZE);
    putchar('\n');
    free(pairs[i].key.data);
    free(pairs[i].input.data);
  }
  free(pairs);
  printf("%.3f\n", elapsed);
  fflush(stdout);
}

int main(int argc, char **argv) {
  thread_count = argc == 3 ? strtoul(argv[2], NULL, 10) : 0;
  require(thread_count >= 1 && thread_count <= MAX_THREADS, "usage: librandomx_driver light|fast THREADS");
  if (strcmp(argv[1], "fast") == 0) {
    dataset = randomx_alloc_dataset(RANDOMX_FLAG_DEFAULT);
    require(dataset, "not enough memory for a dataset");
  }
  char verb[16];
  size_t count, most_threads = thread_count;
  while (scanf("%15s %zu %zu", verb, &count, &thread_count) == 3 && getchar() == '\n') {
    require(thread_count >= 1 && thread_count <= most_threads, "a request has too few or too many threads");
    answer(verb, count);
  }
  return 0;
}
