{
  "targets": [
    {
      "target_name": "coincync",
      "sources": ["addon.c", "mapped_pages.c"],
      "includes": ["group/group.gypi", "randomx/randomx.gypi"],
      "defines": ["NAPI_VERSION=8"],
      "cflags": ["-O3", "-std=gnu11", "-Wall", "-Wextra", "-fvisibility=hidden"],
      "xcode_settings": {"OTHER_CFLAGS": ["-O3", "-std=gnu11", "-fvisibility=hidden"]}
    }
  ]
}
