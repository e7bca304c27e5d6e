/* BLAKE3: chunks of 1024 bytes are chains of 64-byte blocks, and the leaves of a binary tree. */
#include "hashes.h"

#define BLOCK_BYTES 64
#define CHUNK_BYTES 1024

enum { CHUNK_START = 1, CHUNK_END = 2, PARENT = 4, ROOT = 8 };

static const uint32_t IV[8] = {0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a,
                               0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19};
static const uint8_t NEXT_ROUND_ORDER[16] = {2, 6, 3, 10, 7, 0, 4, 13, 1, 11, 12, 5, 9, 14, 15, 8};

/* The input of one compression. A node's last one waits until it is known whether the node is the root. */
typedef struct {
  uint32_t chaining[8], block[16];
  uint64_t counter;
  uint32_t length, flags;
} node;

ALWAYS_INLINE uint32_t rotate_right(uint32_t word, int bits) { return word >> bits | word << (32 - bits); }

ALWAYS_INLINE void mix(uint32_t v[16], int a, int b, int c, int d, uint32_t x, uint32_t y) {
  v[a] += v[b] + x;
  v[d] = rotate_right(v[d] ^ v[a], 16);
  v[c] += v[d];
  v[b] = rotate_right(v[b] ^ v[c], 12);
  v[a] += v[b] + y;
  v[d] = rotate_right(v[d] ^ v[a], 8);
  v[c] += v[d];
  v[b] = rotate_right(v[b] ^ v[c], 7);
}

static void compress(uint32_t out[16], const node *in) {
  uint32_t v[16], m[16], next[16];
  memcpy(v, in->chaining, 32);
  memcpy(v + 8, IV, 16);
  v[12] = (uint32_t)in->counter;
  v[13] = (uint32_t)(in->counter >> 32);
  v[14] = in->length;
  v[15] = in->flags;
  memcpy(m, in->block, BLOCK_BYTES);
#pragma GCC unroll 7
  for (int round = 0; round < 7; round++) {
#pragma GCC unroll 4
    for (int i = 0; i < 4; i++) mix(v, i, 4 + i, 8 + i, 12 + i, m[2 * i], m[2 * i + 1]);
#pragma GCC unroll 4
    for (int i = 0; i < 4; i++) {
      mix(v, i, 4 + (i + 1) % 4, 8 + (i + 2) % 4, 12 + (i + 3) % 4, m[8 + 2 * i], m[9 + 2 * i]);
    }
#pragma GCC unroll 16
    for (int i = 0; i < 16; i++) next[i] = m[NEXT_ROUND_ORDER[i]];
    memcpy(m, next, BLOCK_BYTES);
  }
  for (int i = 0; i < 8; i++) {
    out[i] = v[i] ^ v[i + 8];
    out[i + 8] = v[i + 8] ^ in->chaining[i];
  }
}

static void chaining_value(uint32_t out[8], const node *in) {
  uint32_t words[16];
  compress(words, in);
  memcpy(out, words, 32);
}

static void chunk_node(node *out, const uint8_t *bytes, size_t length, uint64_t index) {
  *out = (node){.counter = index, .length = BLOCK_BYTES, .flags = CHUNK_START};
  memcpy(out->chaining, IV, sizeof IV);
  for (; length > BLOCK_BYTES; bytes += BLOCK_BYTES, length -= BLOCK_BYTES) {
    memcpy(out->block, bytes, BLOCK_BYTES);
    chaining_value(out->chaining, out);
    out->flags = 0;
  }
  memset(out->block, 0, BLOCK_BYTES);
  memcpy(out->block, bytes, length);
  out->length = (uint32_t)length;
  out->flags |= CHUNK_END;
}

/* The left child takes the largest power of two of chunks that leaves the right one something. */
static void subtree_node(node *out, const uint8_t *bytes, size_t length, uint64_t first_chunk) {
  if (length <= CHUNK_BYTES) {
    chunk_node(out, bytes, length, first_chunk);
    return;
  }
  size_t left = CHUNK_BYTES;
  while (left < length - left) left *= 2;
  *out = (node){.length = BLOCK_BYTES, .flags = PARENT};
  memcpy(out->chaining, IV, sizeof IV);
  node child;
  subtree_node(&child, bytes, left, first_chunk);
  chaining_value(out->block, &child);
  subtree_node(&child, bytes + left, length - left, first_chunk + left / CHUNK_BYTES);
  chaining_value(out->block + 8, &child);
}

void blake3(uint8_t *out, size_t out_length, const uint8_t *message, size_t length) {
  node root;
  uint32_t words[16];
  subtree_node(&root, message, length, 0);
  root.flags |= ROOT;
  for (size_t done = 0; done < out_length; done += BLOCK_BYTES, root.counter++) {
    compress(words, &root);
    memcpy(out + done, words, out_length - done < BLOCK_BYTES ? out_length - done : BLOCK_BYTES);
  }
  wipe(&root, sizeof root);
  wipe(words, sizeof words);
}
