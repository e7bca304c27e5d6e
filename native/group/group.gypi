{
  "cflags": ["-Wno-psabi"],
  "sources": [
    "blake3.c",
    "digits.c",
    "doubles.c",
    "edwards.c",
    "encoded_products.c",
    "field.c",
    "group_binding.c",
    "keccak.c",
    "outer_products.c",
    "path_avx2.c",
    "path_ifma.c",
    "path_ifma_emulated.c",
    "paths.c",
    "point_binding.c",
    "products.c",
    "products_joint.c",
    "products_vartime.c",
    "ristretto.c",
    "scalar.c",
    "scalar_binding.c",
    "scan_binding.c",
    "teeth.c"
  ]
}
