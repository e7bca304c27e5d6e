/*
 * products_joint.c on AVX2, for long constant-time sums. One addition serves six points, from a table of the 32 sums
 * P0 +- P1 +- ... +- P5. A masked scan of so many entries would cost as much as it saves, so a table is turned into
 * planes, each with one byte of 16 entries. A byte shuffle then looks up 32 digit places at once, within a register:
 * no address depends on a digit.
 *
 * Tables are built with one in each lane. They are used with a digit place in each lane, and every place keeps its own
 * total, so that the doublings come only once, at the very end.
 */
#ifndef COINCYNC_GROUP_PRODUCTS_AVX2_H
#define COINCYNC_GROUP_PRODUCTS_AVX2_H

#include <stdlib.h>

#include "lane_edwards.h"
#include "products.h"

#define JOINED 6
#define JOINT_ENTRIES (1 << (JOINED - 1))
#define PLANE_ENTRIES 16
#define ADDEND_WORDS (sizeof(lane_addend) / sizeof(lane_word))
/* Lane i has the places from 64 i on. */
#define LANE_PLACES 64
/* Vectors that one look-up fills. */
#define LOOKED_UP 8

typedef struct {
  /* Bit t - 1 of an entry's number is set where it subtracts point t. */
  __m128i plane[ADDEND_WORDS][8][JOINT_ENTRIES / PLANE_ENTRIES];
  /* Each point's digits: a set bit for 1, and a clear one for -1. */
  lane_word signs[JOINED];
} plane_table;

typedef struct {
  lane_point total[LANE_PLACES];
  plane_table table[LANES];
  lane_point sums[JOINT_ENTRIES];
  lane_addend addends[PLANE_ENTRIES];
} joint_work;

/* Within each 128-bit half, a round rotates a byte's address, its vector's number and then its place, left by a bit. */
LANE_INLINE void interleave(__m256i *vectors, int count, int rounds) {
  const int half = count / 2;
  UNROLLED for (int round = 0; round < rounds; round++) {
    __m256i next[PLANE_ENTRIES];
    UNROLLED for (int i = 0; i < half; i++) {
      next[2 * i] = _mm256_unpacklo_epi8(vectors[i], vectors[i + half]);
      next[2 * i + 1] = _mm256_unpackhi_epi8(vectors[i], vectors[i + half]);
    }
    UNROLLED for (int i = 0; i < count; i++) vectors[i] = next[i];
  }
}

LANE_FUNCTION void store_planes(plane_table tables[LANES], size_t part, const lane_addend addends[PLANE_ENTRIES]) {
  for (size_t word = 0; word < ADDEND_WORDS; word++) {
    __m256i vectors[PLANE_ENTRIES];
    UNROLLED for (int i = 0; i < PLANE_ENTRIES; i++) vectors[i] = ((const __m256i *)&addends[i])[word];
    interleave(vectors, PLANE_ENTRIES, 4);
    UNROLLED for (int i = 0; i < PLANE_ENTRIES; i++) {
      tables[i / 8].plane[word][i % 8][part] = _mm256_castsi256_si128(vectors[i]);
      tables[i / 8 + 2].plane[word][i % 8][part] = _mm256_extracti128_si256(vectors[i], 1);
    }
  }
}

/* Point t of each table. The identity stands in beyond `count`. */
LANE_FUNCTION void take_points(lane_point *out, plane_table tables[LANES], size_t t, const product *products,
                               size_t count) {
  static const product filler = {.base = &POINT_IDENTITY};
  const void *bases[LANES];
  for (size_t lane = 0; lane < LANES; lane++) {
    const product *own = lane * JOINED + t < count ? &products[lane * JOINED + t] : &filler;
    uint64_t *signs = (uint64_t *)&tables[lane].signs[t];
    scalar_sign_digits(signs, &own->factor);
    /* 2^253 = 2^255 - 2^254 - 2^253, which fills all 256 places. */
    signs[3] ^= UINT64_C(5) << SCALAR_BITS % 64;
    bases[lane] = own->base;
  }
  lane_point_gather(out, bases);
}

LANE_FUNCTION void build_plane_tables(joint_work *work, const product *products, size_t count) {
  lane_point points[JOINED], *sums = work->sums;
  for (size_t t = 0; t < JOINED; t++) take_points(&points[t], work->table, t, products, count);
  sums[0] = points[0];
  for (size_t t = 1; t < JOINED; t++) lane_point_add(&sums[0], &sums[0], &points[t]);
  for (size_t t = 1, half = 1; t < JOINED; t++, half *= 2) {
    lane_addend step;
    lane_point_double(&points[t], 1);
    lane_point_to_addend(&step, &points[t]);
    lane_affine_negate_where(&step.scaled, lane_word_of(UINT64_MAX));
    for (size_t i = 0; i < half; i++) lane_point_add_addend(&sums[half + i], &sums[i], &step);
  }
  for (size_t part = 0; part < JOINT_ENTRIES / PLANE_ENTRIES; part++) {
    for (size_t i = 0; i < PLANE_ENTRIES; i++) lane_point_to_addend(&work->addends[i], &sums[part * PLANE_ENTRIES + i]);
    store_planes(work->table, part, work->addends);
  }
}

/* out[i] is the entry for place `first + i` of each lane, taking the digit of point 0 to be 1. */
LANE_FUNCTION void look_up_places(lane_addend out[LOOKED_UP], const plane_table *table, size_t first) {
  /* Byte 2 i + j of a half serves out[i], in that half's lane j. */
  const __m256i byte_of_signs = _mm256_set1_epi16((short)(0x0800 + 0x0101 * (first / 8)));
  const __m256i bit_of_byte = (__m256i)(lane_word){0x0808040402020101, 0x8080404020201010, 0x0808040402020101,
                                                   0x8080404020201010};
  __m256i number = _mm256_setzero_si256();
  for (size_t t = JOINED - 1; t > 0; t--) {
    __m256i differing = _mm256_shuffle_epi8((__m256i)(table->signs[0] ^ table->signs[t]), byte_of_signs) & bit_of_byte;
    number = _mm256_sub_epi8(_mm256_add_epi8(number, number), _mm256_cmpeq_epi8(differing, bit_of_byte));
  }
  /* A shuffle gives zero where the index has its top bit, so each plane answers for its own entries alone. */
  const __m256i in_first = _mm256_add_epi8(number, _mm256_set1_epi8(128 - PLANE_ENTRIES));
  const __m256i in_second = _mm256_sub_epi8(number, _mm256_set1_epi8(PLANE_ENTRIES));
  for (size_t word = 0; word < ADDEND_WORDS; word++) {
    __m256i vectors[LOOKED_UP];
    UNROLLED for (int byte = 0; byte < 8; byte++) {
      const __m128i *planes = table->plane[word][byte];
      vectors[byte] = _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(planes[0]), in_first) |
                      _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(planes[1]), in_second);
    }
    interleave(vectors, LOOKED_UP, 3);
    UNROLLED for (int i = 0; i < LOOKED_UP; i++) ((__m256i *)&out[i])[word] = vectors[i];
  }
}

LANE_FUNCTION void add_plane_table(joint_work *work, const plane_table *table) {
  for (size_t first = 0; first < LANE_PLACES; first += LOOKED_UP) {
    look_up_places(work->addends, table, first);
    for (size_t i = 0, place = first; i < LOOKED_UP; i++, place++) {
      lane_affine_negate_where(&work->addends[i].scaled, (table->signs[0] >> place & 1) - 1);
      lane_point_add_addend(&work->total[place], &work->total[place], &work->addends[i]);
    }
  }
}

LANE_FUNCTION bool sum_by_planes(point *sum, const product *products, size_t count) {
  joint_work *work = aligned_alloc(_Alignof(joint_work), sizeof(joint_work));
  if (!work) return false;
  for (size_t place = 0; place < LANE_PLACES; place++) work->total[place] = lane_point_identity();
  for (size_t next = 0; next < count;) {
    build_plane_tables(work, products + next, count - next);
    for (size_t lane = 0; lane < LANES && next < count; lane++, next += JOINED) add_plane_table(work, &work->table[lane]);
  }
  lane_point *chain = &work->total[LANE_PLACES - 1];
  for (size_t place = LANE_PLACES - 1; place-- > 0;) {
    lane_point_double(chain, 1);
    lane_point_add(chain, chain, &work->total[place]);
  }
  point parts[LANES];
  lane_point_store(parts, LANES, chain);
  *sum = parts[LANES - 1];
  for (size_t lane = LANES - 1; lane-- > 0;) {
    point_double(sum, LANE_PLACES);
    point_add(sum, sum, &parts[lane]);
  }
  wipe(work, sizeof *work);
  free(work);
  return true;
}

#endif
