/* Runs AVX-512 machine code of the few forms that rx_wide_avx512_jit.c emits, decoded after Intel's manual. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void must_be(int is_so, const char *what) {
  if (is_so) return;
  fprintf(stderr, "not an instruction that is emulated: %s\n", what);
  exit(1);
}

static uint64_t shifted_word(int opcode, int digit, uint64_t word, int bits) {
  must_be(bits < 64, "count");
  if (opcode == 0x173 && digit == 2) return word >> bits;                       /* vpsrlq */
  if (opcode == 0x173 && digit == 6) return word << bits;                       /* vpsllq */
  if (opcode == 0x172 && digit == 4) return (uint64_t)((int64_t)word >> bits);  /* vpsraq */
  must_be(opcode == 0x172 && digit == 0, "shift");
  return word >> bits | word << (-bits & 63);                                   /* vprorq */
}

static uint64_t combined_words(int opcode, uint64_t left, uint64_t right) {
  switch (opcode) {
    case 0x1d4: return left + right;                               /* vpaddq */
    case 0x1db: return left & right;                               /* vpandq */
    case 0x1ef: return left ^ right;                               /* vpxorq */
    case 0x1f4: return (left & UINT32_MAX) * (right & UINT32_MAX); /* vpmuludq */
    case 0x1fb: return left - right;                               /* vpsubq */
  }
  must_be(opcode == 0x240, "opcode");
  return left * right; /* vpmullq */
}

/* Runs to the first `ret`. */
static void interpret_evex(const uint8_t *code, void *rdi, const void *rsi) {
  uint64_t zmm[32][8];
  memset(zmm, 0xa5, sizeof zmm);
  while (*code != 0xc3) {
    /* 62, RXBR'0mmm, Wvvvv1pp, zL'LbV'aaa, opcode, ModRM; register bits in the prefix are inverted. */
    int p0 = code[1] ^ 0xf0, p1 = code[2] ^ 0x78, p2 = code[3] ^ 0x08, opcode = (p0 & 15) << 8 | code[4], modrm = code[5];
    must_be(code[0] == 0x62 && (p1 & 0x87) == 0x85 && (p2 & 0xe7) == 0x40, "EVEX.512.66.W1 without a mask");
    code += 6;
    int reg = (modrm >> 3 & 7) | (p0 >> 4 & 8) | (p0 & 16), vvvv = (p1 >> 3 & 15) | (p2 << 1 & 16);
    int rm = (modrm & 7) | (p0 >> 2 & 24), broadcasts = p2 & 16, in_memory = modrm >> 6 != 3;
    uint64_t *operand = zmm[rm];
    if (in_memory) {
      must_be(modrm >> 6 == 2 && (rm == 6 || rm == 7), "[rsi or rdi + disp32]");
      int32_t offset;
      memcpy(&offset, code, sizeof offset);
      code += sizeof offset;
      operand = (uint64_t *)((uintptr_t)(rm == 7 ? rdi : rsi) + (uintptr_t)(intptr_t)offset);
    }
    must_be(in_memory || !broadcasts, "a broadcast from memory");

    if (opcode == 0x16f || opcode == 0x17f) { /* vmovdqa64 */
      must_be(in_memory && !broadcasts && vvvv == 0 && (uintptr_t)operand % 64 == 0, "an aligned load or store");
      memcpy(opcode == 0x16f ? zmm[reg] : operand, opcode == 0x16f ? operand : zmm[reg], 64);
    } else if (opcode == 0x172 || opcode == 0x173) {
      must_be(!in_memory, "a shift of a register");
      for (int i = 0; i < 8; i++) zmm[vvvv][i] = shifted_word(opcode, modrm >> 3 & 7, operand[i], *code);
      code++;
    } else {
      for (int i = 0; i < 8; i++) zmm[reg][i] = combined_words(opcode, zmm[vvvv][i], operand[broadcasts ? 0 : i]);
    }
  }
}
