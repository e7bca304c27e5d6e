#include "rx_wide_paths.h"
#ifdef RX_X86_64

#include <stdlib.h>

typedef struct rx_wide_path {
  rx_wide_compiler *compile, *compile_for_run; /* the second is NULL if a run needs no programs of its own */
  rx_wide_item_maker *make_items;
  rx_wide_run_maker *make_run;
} path;

static const path AVX2 = {rx_avx2_compile, rx_avx2_compile_for_run, rx_avx2_make_items, rx_avx2_make_run};
static const path AVX512 = {rx_avx512_compile, NULL, rx_avx512_make_items, rx_avx512_make_run};

static const path *path_of(uint32_t vector_bits) {
  if (vector_bits >= 512 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")) return &AVX512;
  return vector_bits >= 256 && __builtin_cpu_supports("avx2") ? &AVX2 : NULL;
}

/* Of a draft. */
enum {
  MOST_PROGRAMS = 2 * RX_SUPERSCALAR_PROGRAMS,
  CODE_BYTES = MOST_PROGRAMS * RX_WIDE_PROGRAM_BYTES,
  CONSTANT_BYTES = MOST_PROGRAMS * RX_WIDE_PROGRAM_CONSTANTS * sizeof(uint64_t),
};

_Static_assert(CODE_BYTES % 4096 == 0, "the code must end on a page");

void rx_wide_compile(rx_wide_hash *hash, const rx_superscalar_program *programs, const uint8_t *cache,
                     uint32_t vector_bits) {
  rx_wide_hash made = {.path = path_of(vector_bits), .cache = cache};
  uint8_t *bytes = made.path ? calloc(1, CODE_BYTES + CONSTANT_BYTES) : NULL;
  if (!bytes) return;
  uint64_t *constants = (uint64_t *)(bytes + CODE_BYTES);
  rx_wide_draft starts[MOST_PROGRAMS], draft = {bytes, constants};
  int count = made.path->compile_for_run ? MOST_PROGRAMS : RX_SUPERSCALAR_PROGRAMS;
  for (int i = 0; i < count; i++) {
    starts[i] = draft;
    if (i < RX_SUPERSCALAR_PROGRAMS) made.path->compile(&draft, programs + i);
    else made.path->compile_for_run(&draft, programs + i - RX_SUPERSCALAR_PROGRAMS);
  }

  /* The constants move up to the first page after the code. */
  size_t code_bytes = ((size_t)(draft.code - bytes) + 4095) / 4096 * 4096;
  size_t length = code_bytes + (size_t)(draft.constants - constants) * sizeof *constants;
  memmove(bytes + code_bytes, constants, length - code_bytes);
  if (rx_code_allocate(&made.code, length, false) && rx_code_install(&made.code, bytes, length)) {
    for (int i = 0; i < count; i++) {
      int round = i % RX_SUPERSCALAR_PROGRAMS;
      (i == round ? made.programs : made.run_programs)[round] = (rx_wide_program){
          (void (*)(void *, const uint64_t *))(made.code.executable + (starts[i].code - bytes)),
          (const uint64_t *)(made.code.executable + code_bytes) + (starts[i].constants - constants),
          programs[round].address_register,
      };
    }
    *hash = made;
  } else {
    rx_code_free(&made.code);
  }
  free(bytes);
}

void rx_wide_make_items(void *items, const uint64_t *numbers, uint64_t count, const rx_wide_hash *hash) {
  hash->path->make_items(items, numbers, count, hash);
}

void rx_wide_make_run(uint8_t *items, uint64_t first, uint64_t count, const rx_wide_hash *hash) {
  hash->path->make_run(items, first, count, hash);
}

#endif
