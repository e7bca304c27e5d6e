/* The AES generators and the AES fingerprint (section 3). A state is 64 bytes; all buffers are 16-byte aligned. */
#ifndef COINCYNC_RX_AES_H
#define COINCYNC_RX_AES_H

#include "rx.h"

/* Call once, before the others. */
void rx_aes_derive_keys(void);

/* AesGenerator1R over the whole scratchpad. Advances the state. */
void rx_aes_fill(void *state, void *scratchpad);

/* AesGenerator4R. The length is a multiple of 64. */
void rx_aes_generate(const void *state, void *output, size_t length);

/* AesHash1R of the scratchpad. Given a `next_state`, the same pass over memory also does rx_aes_fill with it. */
void rx_aes_fingerprint(void *fingerprint, void *scratchpad, void *next_state);

#endif
