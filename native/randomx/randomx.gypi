{
  "sources": [
    "argon2id.c",
    "randomx_binding.c",
    "rx_aes.c",
    "rx_argon2.c",
    "rx_blake2b.c",
    "rx_instruction_jit.c",
    "rx_pages.c",
    "rx_program_jit.c",
    "rx_shared.c",
    "rx_superscalar_jit.c",
    "rx_vm.c",
    "rx_wide_items.c",
    "rx_wide_jit.c"
  ]
}
