/* Argon2id (RFC 9106) in one lane, for src/crypto/argon2id.ts. It is built on the vector code of RandomX's Argon2d. */
#include "../addon.h"
#include "rx.h"

#ifdef RX_SUPPORTED

#include "rx_argon2.h"
#include "rx_blake2b.h"
#include "rx_pages.h"

typedef rx_argon2_block block;

enum { SLICES = 4, WORDS = 128, TAG_BYTES = 32, TYPE_ID = 2, MAX_BLOCKS = 1 << 20, MAX_PASSES = 32 };

/* 3.4.1.2: numbers for the first two slices that do not depend on the password. `counter` starts at 1. */
static void make_addresses(rx_argon2_compress *compress, block *addresses, uint32_t slice, uint32_t blocks,
                           uint32_t passes, uint32_t counter) {
  static const block zero;
  block input = {{0, 0, slice, blocks, passes, TYPE_ID, counter}}, halfway;
  compress(&halfway, &zero, &input, false);
  compress(addresses, &zero, &halfway, false);
}

static void fill(rx_argon2_compress *compress, block *memory, uint32_t blocks, uint32_t passes) {
  uint32_t segment = blocks / SLICES;
  block addresses;
  /* Steps count blocks through all passes. */
  for (uint32_t step = 2; step < passes * blocks; step++) {
    const block *previous = memory + (step - 1) % blocks;
    uint32_t slice = step / segment, index = step % segment;
    if (slice < 2 && (step == 2 || index % WORDS == 0)) {
      make_addresses(compress, &addresses, slice, blocks, passes, index / WORDS + 1);
    }
    uint32_t random = (uint32_t)(slice < 2 ? addresses.words[index % WORDS] : previous->words[0]);
    /* 3.4.2 */
    uint32_t oldest = step < blocks ? 0 : (slice - 3) * segment;
    uint64_t choices = step - 1 - oldest, skewed = (uint64_t)random * random >> 32;
    const block *reference = memory + (step - 2 - (uint32_t)(choices * skewed >> 32)) % blocks;
    compress(memory + step % blocks, previous, reference, step >= blocks);
  }
}

/* derive(tag, H0, KiB, passes, vectorBits): whether it was done, which takes such vectors and that much memory */
static napi_value derive(napi_env env, napi_callback_info info) {
  napi_value arguments[5], result;
  uint8_t *tag, *initial;
  uint32_t kibibytes, passes, vector_bits;
  if (!get_arguments(env, info, 5, arguments) || !get_exact_bytes(env, arguments[0], TAG_BYTES, &tag) ||
      !get_exact_bytes(env, arguments[1], 64, &initial) || !get_uint32(env, arguments[2], &kibibytes) ||
      !get_uint32(env, arguments[3], &passes) || !get_uint32(env, arguments[4], &vector_bits) ||
      !require(env, kibibytes >= 2 * SLICES && kibibytes <= MAX_BLOCKS, "Argon2id's memory is out of range") ||
      !require(env, passes >= 1 && passes <= MAX_PASSES, "Argon2id's passes are out of range")) {
    return NULL;
  }
  uint32_t blocks = kibibytes - kibibytes % SLICES;
  block *memory = rx_argon2_has_width(vector_bits) ? (block *)rx_pages_allocate(blocks * sizeof(block)) : NULL;
  napi_get_boolean(env, memory != NULL, &result);
  if (!memory) return result;

  rx_argon2_begin(memory, initial);
  fill(rx_argon2_compress_of(vector_bits), memory, blocks, passes);
  /* H'(last block). Its length prefix goes over the end of the block before, which has served. */
  const uint32_t length = TAG_BYTES;
  uint8_t *input = (uint8_t *)(memory + blocks - 1) - sizeof length;
  memcpy(input, &length, sizeof length);
  rx_blake2b(tag, TAG_BYTES, input, sizeof length + sizeof(block));
  rx_pages_free((uint8_t *)memory, blocks * sizeof(block));
  return result;
}

#endif

napi_value argon2id_exports(napi_env env) {
  napi_value exports;
#ifdef RX_SUPPORTED
  napi_create_object(env, &exports);
  export_function(env, exports, "derive", derive);
#else
  napi_get_undefined(env, &exports);
#endif
  return exports;
}
