{
  "sources": [
    "randomx_binding.c",
    "rx_aes.c",
    "rx_argon2.c",
    "rx_blake2b.c",
    "rx_pages.c",
    "rx_program_jit.c",
    "rx_shared.c",
    "rx_superscalar_jit.c",
    "rx_vm.c"
  ]
}
