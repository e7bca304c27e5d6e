{"sources": ["group_binding.c"]}
