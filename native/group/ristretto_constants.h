/* The constants of RFC 9496, section 4.1. */
#ifndef COINCYNC_GROUP_RISTRETTO_CONSTANTS_H
#define COINCYNC_GROUP_RISTRETTO_CONSTANTS_H

#include "field.h"

/* The curve has a = -1 and d = -121665/121666. Of the two roots, the first is the odd one and the second the even. */
static const field D = {{0x34dca135978a3, 0x1a8283b156ebd, 0x5e7a26001c029, 0x739c663a03cbb, 0x52036cee2b6ff}};
static const field SQRT_AD_MINUS_ONE =
    {{0x7f6a0497b2e1b, 0x1836f0a97afd2, 0x7d747f6be7638, 0x456079e7e6498, 0x376931bf2b834}};
static const field INVSQRT_A_MINUS_D =
    {{0xfdaa805d40ea, 0x2eb482e57d339, 0x7610274bc58, 0x6510b613dc8ff, 0x786c8905cfaff}};
static const field ONE_MINUS_D_SQUARED =
    {{0x409c1945fc176, 0x719abc6a1fc4f, 0x1c37f90b20684, 0x6bccca55eedf, 0x29072a8b2b3e}};
static const field D_MINUS_ONE_SQUARED =
    {{0x55aaa44ed4d20, 0x59603c3332635, 0x26d3baf4a7928, 0x120a66e6997a9, 0x5968b37af66c2}};

#endif
