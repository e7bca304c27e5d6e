{
  "sources": [
    "blake3.c",
    "edwards.c",
    "field.c",
    "group_binding.c",
    "keccak.c",
    "point_binding.c",
    "products.c",
    "products_vartime.c",
    "ristretto.c",
    "scalar.c",
    "scalar_binding.c"
  ]
}
