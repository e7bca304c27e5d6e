{
  "sources": [
    "argon2id.c",
    "placement_binding.c",
    "randomx_binding.c",
    "rx_argon2.c",
    "rx_blake2b.c",
    "rx_code.c",
    "rx_pages.c",
    "rx_placement.c",
    "rx_shared.c",
    "rx_superscalar.c",
    "rx_vm.c"
  ],
  "conditions": [
    [
      "target_arch=='x64'",
      {
        "sources": [
          "rx_aes.c",
          "rx_instruction_jit.c",
          "rx_program_jit.c",
          "rx_superscalar_jit.c",
          "rx_wide_avx2.c",
          "rx_wide_avx2_jit.c",
          "rx_wide_avx512.c",
          "rx_wide_avx512_jit.c",
          "rx_wide_items.c",
          "rx_x86_cpu.c"
        ]
      }
    ],
    [
      "target_arch=='arm64'",
      {
        "sources": [
          "rx_arm64_aes.c",
          "rx_arm64_cpu.c",
          "rx_arm64_instructions.c",
          "rx_arm64_program.c",
          "rx_arm64_superscalar.c",
          "rx_arm64_wide.c"
        ]
      }
    ]
  ]
}
