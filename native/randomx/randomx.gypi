{"sources": ["randomx_binding.c"]}
