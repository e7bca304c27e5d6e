/* RandomX's entry points, in any order and with stale handles, and its hashes beside those of one plain lane. */
#define _GNU_SOURCE
#include <sys/mman.h>
#include <unistd.h>

#include "../../randomx/rx_vm.h"
#include "fuzz.h"

/* `argument` says what the letters stand for. */
static const target TARGETS[] = {
    {"hasVectorWidth", "w"}, {"allocateCache", ""}, {"allocateDataset", "m"}, {"fillCache", "mkPw"},
    {"fillSlice", "ms"},     {"hasHugePages", "m"}, {"release", "o"},         {"createVm", "m"},
    {"closeVm", "v"},        {"begin", "vli"},      {"walkAhead", "vb"},      {"run", "vc"},
    {"finish", "vlhI"},      {"place", "mN"},       {"countPages", "m"},      {"canUseNode", "n"},
    {"pinThread", "M"},      {"threadMilliseconds", ""},
};

enum { MOST_CALLS = 12, SPOILT_NUMBERS = 10 };

/* The first two live for ever. The lists hold what a run has made, whether or not it has closed it since. */
static napi_value rx, full_cache, full_dataset, memories, machines;
static int cache_file = -1;

static void show_cache_at(uint8_t *bytes, size_t length) {
  for (size_t at = 0; at < length; at += RX_CACHE_BYTES) {
    size_t piece = length - at < RX_CACHE_BYTES ? length - at : RX_CACHE_BYTES;
    check(mmap(bytes + at, piece, PROT_READ, MAP_SHARED | MAP_FIXED, cache_file, 0) != MAP_FAILED, "mmap failed");
  }
}

/* Argon2d takes seconds, and no input steers it. So it runs once, and every later cache is a view of that one. */
void __real_rx_argon2_fill(uint8_t *cache, const uint8_t *key, size_t key_length, uint32_t vector_bits);
void __wrap_rx_argon2_fill(uint8_t *cache, const uint8_t *key, size_t key_length, uint32_t vector_bits) {
  if (cache_file < 0) {
    __real_rx_argon2_fill(cache, key, key_length, vector_bits);
    cache_file = memfd_create("cache", 0);
    check(write(cache_file, cache, RX_CACHE_BYTES) == RX_CACHE_BYTES, "there is no memory for a second cache");
  } else {
    show_cache_at(cache, RX_CACHE_BYTES);
  }
}

/* Valid, and such as no key gives: of any length, all of one operation or mixed, with constants at their edges. */
static napi_value programs(void) {
  static const uint32_t SIZES[] = {16, 1, 2, 64, RX_SUPERSCALAR_MAX_SIZE};
  static const uint32_t CONSTANTS[] = {3, 63, 65, 0x7fffffff, 0x80000001, 0xffffffff};
  napi_value encoded = new_bytes(RX_SUPERSCALAR_PROGRAMS * sizeof(rx_superscalar_program), 0);
  uint32_t size = PICK(SIZES), only = one_in(3) ? below(SS_OPERATIONS) : SS_OPERATIONS;
  uint8_t *noise = some_bytes(RX_SUPERSCALAR_PROGRAMS * size * 8)->data;
  for (int p = 0; p < RX_SUPERSCALAR_PROGRAMS; p++) {
    rx_superscalar_program *program = (rx_superscalar_program *)encoded->data + p;
    program->size = size;
    program->address_register = below(8);
    for (uint32_t i = 0; i < size; i++, noise += 8) {
      uint32_t operation = only < SS_OPERATIONS ? only : noise[0] % SS_OPERATIONS, constant;
      memcpy(&constant, noise + 4, sizeof constant);
      if (noise[3] > 127 || (operation == SS_IMUL_RCP && !rx_has_reciprocal(constant))) {
        constant = CONSTANTS[noise[3] % COUNT_OF(CONSTANTS)];
      }
      program->instructions[i] = (rx_superscalar_instruction){operation, noise[1] % 8, noise[2] % 8, constant};
    }
  }
  return encoded;
}

static napi_value damaged(napi_value encoded) {
  static const uint32_t WORDS[] = {0, 7, 8, 9, 10, 512, 513, 0x80000000, 0xffffffff};
  size_t at = below(RX_SUPERSCALAR_PROGRAMS) * sizeof(rx_superscalar_program) + 4 * below(2 + 4 * 16);
  memcpy(encoded->data + at, &PICK(WORDS), 4);
  return encoded;
}

static napi_value noted(napi_value list, napi_value made) {
  if (made) append(list, made);
  return made;
}

static napi_value new_cache(void) { return noted(memories, MUST(rx, "allocateCache", NULL)); }

static napi_value filled_cache(napi_value encoded, size_t bits) {
  while (!MUST(rx, "hasVectorWidth", new_number(bits))->number) bits /= 2;
  napi_value cache = new_cache();
  MUST(rx, "fillCache", cache, some_bytes(RX_MAX_KEY_BYTES), encoded, new_number(bits));
  return cache;
}

static void set_up(napi_value exports) {
  rx = exports;
  memories = new_value(ARRAY);
  /* So that no spoilt number releases what lives for ever. */
  for (int i = 0; i < SPOILT_NUMBERS; i++) MUST(rx, "release", new_cache());
  full_cache = filled_cache(programs(), 512);
  full_dataset = MUST(rx, "allocateDataset", full_cache);
  /* A real one takes a minute and 2 GiB, and fast mode hashes with any bytes. */
  rx_shared *dataset = rx_shared_hold((uint32_t)full_dataset->number);
  show_cache_at(dataset->bytes, dataset->length);
  for (int i = 0; i < RX_DATASET_SLICES; i++) dataset->slice_taken[i] = true;
  dataset->is_settled = true;
  dataset->parts_missing = 0;
  rx_shared_drop(dataset);
}

static napi_value one_of(napi_value list) { return list->items[list->length - 1 - below(list->length)]; }

static napi_value own_memory(void) {
  if (memories->length > 0 && !one_in(6)) return one_of(memories);
  return one_in(2) ? noted(memories, MUST(rx, "allocateDataset", full_cache)) : new_cache();
}

static napi_value some_boolean(void) {
  napi_value value = new_number(below(2));
  value->kind = BOOLEAN;
  return value;
}

static napi_value nodes(void) {
  static const uint16_t NODES[] = {0, 1, RX_NODE_LIMIT - 1, RX_NODE_LIMIT};
  napi_value list = new_bytes(2 * (one_in(16) ? RX_MAX_COPIES + below(2) : below(4)), 0);
  for (size_t at = 0; at < list->length; at += 2) memcpy(list->data + at, &PICK(NODES), 2);
  return list;
}

static napi_value argument(char letter) {
  static const uint32_t SLICES[] = {0, 1, 512, RX_DATASET_SLICES - 1, RX_DATASET_SLICES};
  switch (letter) {
  case 'm': return one_in(3) ? (one_in(2) ? full_cache : full_dataset) : own_memory();
  case 'o': return own_memory();
  case 'v': return machines->length > 0 ? one_of(machines) : noted(machines, MUST(rx, "createVm", full_dataset));
  case 'w': return new_number(128 << below(4));
  case 'k': return some_bytes(below(RX_MAX_KEY_BYTES + 2));
  case 'P': return one_in(2) ? damaged(programs()) : programs();
  case 's': return new_number(PICK(SLICES));
  case 'l': return new_number(one_in(3) ? below(RX_MAX_LANES + 1) : 0);
  case 'c': return new_number(one_in(3) ? below(RX_MAX_LANES + 2) : 1);
  case 'i': return some_bytes(below(300));
  case 'I': return one_in(2) ? some_bytes(below(300)) : new_value(UNDEFINED);
  case 'h': return new_bytes(RX_HASH_BYTES, 0);
  case 'b': return some_boolean();
  case 'n': return new_number(below(RX_NODE_LIMIT + 2));
  case 'N': return nodes();
  case 'M': return some_bytes(RX_CPU_LIMIT / 8);
  }
  check(false, "a target has an unknown letter");
  return NULL;
}

static void call_once(const target *chosen) {
  napi_value list = new_value(ARRAY);
  for (const char *letter = chosen->letters; *letter; letter++) append(list, argument(*letter));
  spoil(list);
  napi_value result = attempt(rx, chosen->name, list);
  if (strncmp(chosen->name, "allocate", strlen("allocate")) == 0) noted(memories, result);
  if (strcmp(chosen->name, "createVm") == 0) noted(machines, result);
  if (strcmp(chosen->name, "pinThread") == 0) {
    napi_value all = new_bytes(RX_CPU_LIMIT / 8, 0);
    memset(all->data, 0xff, all->length);
    MUST(rx, "pinThread", all);
  }
}

/* The hash of `message` in one of `lanes` lanes, begun by the end of an earlier hash if `is_chained`. */
static napi_value hash_in(napi_value vm, size_t lanes, napi_value message, bool is_chained) {
  size_t own = below(lanes);
  napi_value hash = new_bytes(RX_HASH_BYTES, 0);
  for (size_t lane = 0; lane < lanes; lane++) {
    MUST(rx, "begin", vm, new_number(lane), lane == own && !is_chained ? message : argument('i'));
  }
  if (is_chained) {
    MUST(rx, "run", vm, new_number(lanes));
    for (size_t lane = 0; lane < lanes; lane++) {
      MUST(rx, "finish", vm, new_number(lane), hash, lane == own ? message : argument('i'));
    }
  }
  MUST(rx, "run", vm, new_number(lanes));
  MUST(rx, "finish", vm, new_number(own), hash, new_value(UNDEFINED));
  return hash;
}

static void compare_hashes(void) {
  napi_value plain = full_dataset, other = full_dataset;
  if (one_in(2)) {
    napi_value encoded = programs();
    plain = filled_cache(encoded, 128);
    other = filled_cache(encoded, 128 << below(3));
  }
  size_t lanes = 1 + below(RX_MAX_LANES);
  bool is_chained = one_in(4);
  napi_value vm = MUST(rx, "createVm", other), message = argument('i');
  if (property(rx, "walkAhead")) MUST(rx, "walkAhead", vm, some_boolean());
  napi_value expected = hash_in(MUST(rx, "createVm", plain), 1, message, false);
  check(same_bytes(expected, hash_in(vm, lanes, message, is_chained)), "a hash differs from that of one plain lane");
}

/* One slice from the plain function, and in each copy of a dataset from another width's. */
static void compare_slices(void) {
  napi_value encoded = programs(), slice = new_number(below(RX_DATASET_SLICES));
  rx_shared *made[2];
  for (int i = 0; i < 2; i++) {
    napi_value dataset = noted(memories, MUST(rx, "allocateDataset", filled_cache(encoded, i ? 512 >> below(2) : 128)));
    if (i) MUST(rx, "place", dataset, new_bytes(2 * below(3), 0));
    MUST(rx, "fillSlice", dataset, slice);
    made[i] = rx_shared_hold((uint32_t)dataset->number);
  }
  size_t at = (size_t)slice->number * RX_SLICE_BYTES;
  for (unsigned i = 0; i < made[1]->copy_count; i++) {
    check(!memcmp(made[0]->bytes + at, made[1]->copies[i].bytes + at, RX_SLICE_BYTES), "a slice differs from the plain one");
  }
  rx_shared_drop(made[0]);
  rx_shared_drop(made[1]);
}

static void run(napi_value exports, const target *chosen) {
  memories = new_value(ARRAY);
  machines = new_value(ARRAY);
  if (strcmp(chosen->name, "finish") == 0 && !one_in(2)) {
    compare_hashes();
  } else if (strcmp(chosen->name, "fillSlice") == 0 && one_in(4)) {
    compare_slices();
  } else {
    for (int calls = 0; calls < MOST_CALLS && (calls == 0 || input.left > 0); calls++, chosen = &PICK(TARGETS)) {
      if (property(rx, chosen->name)) call_once(chosen);
    }
  }
  for (size_t i = 0; i < memories->length; i++) MUST(rx, "release", memories->items[i]);
}

const part RANDOMX_PART = {"randomx", TARGETS, COUNT_OF(TARGETS), set_up, run};
