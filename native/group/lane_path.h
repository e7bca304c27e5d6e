/* The members of the lane path; paths.h says what each does. */
#ifndef COINCYNC_GROUP_LANE_PATH_H
#define COINCYNC_GROUP_LANE_PATH_H

#include "lane_edwards.h"
#include "paths.h"

#ifdef LANE_CODE
LANE_CODE void lanes_decode(point *out, uint8_t *valid, const uint8_t *encodings, size_t count);
LANE_CODE void lanes_encode(uint8_t *encodings, const point *points, size_t count);
LANE_CODE void lanes_from_uniform(point *out, const uint8_t *uniform, size_t count);
LANE_CODE bool lanes_combine(point *sums, size_t count, const product *products, size_t terms);
LANE_CODE bool lanes_sum(point *sum, const product *products, size_t count);
LANE_CODE bool lanes_sum_vartime(point *sum, const product *products, size_t count);
#endif

#endif
