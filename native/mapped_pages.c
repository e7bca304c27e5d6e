/* Takes a mapped file's pages out of this process's resident memory. They stay in the system's file cache. */
#define _GNU_SOURCE
#include "addon.h"

#ifdef __linux__
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

/* A line of /proc/self/maps. Only a shared read-only mapping will do: it holds nothing that the file does not. */
static void release_if_of(const char *line, byte_span path) {
  uintptr_t start, end;
  int name_at = 0;
  if (sscanf(line, "%" SCNxPTR "-%" SCNxPTR " r--s %*s %*s %*s %n", &start, &end, &name_at) != 2 || !name_at) return;
  const char *name = line + name_at;
  if (strcspn(name, "\n") != path.length || memcmp(name, path.data, path.length) != 0) return;
  madvise((void *)start, end - start, MADV_DONTNEED);
}

/* release(real path). The caller owes that no thread unmaps the file meanwhile. */
static napi_value release(napi_env env, napi_callback_info info) {
  napi_value argument;
  byte_span path;
  if (!get_arguments(env, info, 1, &argument) || !get_bytes(env, argument, &path)) return NULL;
  if (!require(env, path.length > 0 && path.data[0] == '/', "expected an absolute path")) return NULL;
  FILE *maps = fopen("/proc/self/maps", "re");
  if (!maps) return NULL;
  char *line = NULL;
  size_t capacity = 0;
  while (getline(&line, &capacity, maps) > 0) release_if_of(line, path);
  free(line);
  fclose(maps);
  return NULL;
}
#endif

napi_value mapped_pages_exports(napi_env env) {
  napi_value exports;
#ifdef __linux__
  napi_create_object(env, &exports);
  export_function(env, exports, "release", release);
#else
  napi_get_undefined(env, &exports);
#endif
  return exports;
}
