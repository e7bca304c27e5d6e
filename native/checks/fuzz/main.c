/* libFuzzer's way in. COINCYNC_FUZZ_PARTS names the parts of the addon that this process drives. */
#include <stdio.h>
#include <stdlib.h>

#include "fuzz.h"

static const part *const PARTS[] = {&GROUP_PART, &RANDOMX_PART, &ARGON2ID_PART, &MAPPED_PAGES_PART};
enum { MAX_ENTRY_POINTS = 256 };

static struct {
  const part *part;
  const target *target;
  napi_value exports;
} menu[MAX_ENTRY_POINTS];

static struct {
  char name[128];
  napi_value function;
  unsigned long accepted, refused;
} tallies[MAX_ENTRY_POINTS];

static size_t menu_length, tally_count;

napi_value attempt(napi_value owner, const char *name, napi_value arguments) {
  napi_value function = property(owner, name);
  check(function, "a target calls what the addon does not export");
  napi_value result = call(function, arguments);
  for (size_t i = 0; i < tally_count; i++) {
    if (tallies[i].function == function) ++*(result ? &tallies[i].accepted : &tallies[i].refused);
  }
  return result;
}

napi_value must_call(napi_value owner, const char *name, const napi_value *arguments) {
  napi_value list = new_value(ARRAY);
  while (*arguments) append(list, *arguments++);
  napi_value result = attempt(owner, name, list);
  if (!result) fprintf(stderr, "In %s:\n", name);
  check(result, "sound arguments were refused");
  return result;
}

static void print_tallies(void) {
  for (size_t i = 0; i < tally_count; i++) {
    fprintf(stderr, "entry point %s accepted %lu refused %lu\n", tallies[i].name, tallies[i].accepted, tallies[i].refused);
  }
}

static const target *target_for(const part *owner, const char *name) {
  for (size_t i = 0; owner && i < owner->target_count; i++) {
    if (strcmp(owner->targets[i].name, name) == 0) return &owner->targets[i];
  }
  return NULL;
}

static void offer(const part *owner, const target *found, napi_value exports) {
  for (size_t i = 0; i < menu_length; i++) {
    if (menu[i].target == found) return;
  }
  menu[menu_length].part = owner;
  menu[menu_length].target = found;
  menu[menu_length++].exports = exports;
}

/* Walks all that the addon exports, so that a new entry point cannot go unfuzzed. Returns how many lack a target. */
static int enlist(const part *owner, napi_value exports, bool is_driven, napi_value value, const char *prefix,
                  const char *name) {
  char full[sizeof tallies->name];
  snprintf(full, sizeof full, "%s%s%s", prefix, *prefix ? "." : "", name);
  int missing = 0;
  for (size_t i = 0; value->kind == OBJECT && i < value->length; i++) {
    missing += enlist(owner, exports, is_driven, value->items[i], full, value->names[i]);
  }
  if (value->kind != FUNCTION) return missing;
  const target *found = target_for(owner, name);
  if (!found) fprintf(stderr, "FAULT: %s has no target in native/checks/fuzz\n", full);
  if (found && is_driven) {
    check(tally_count < MAX_ENTRY_POINTS, "MAX_ENTRY_POINTS is too low");
    strcpy(tallies[tally_count].name, full);
    tallies[tally_count++].function = value;
    offer(owner, found, exports);
  }
  return !found;
}

int LLVMFuzzerInitialize(int *argc, char ***argv) {
  const char *wanted = getenv("COINCYNC_FUZZ_PARTS");
  napi_value addon = load_addon();
  int missing = 0;
  for (size_t i = 0; i < addon->length; i++) {
    const part *owner = NULL;
    for (size_t p = 0; p < COUNT_OF(PARTS); p++) {
      if (strcmp(PARTS[p]->name, addon->names[i]) == 0) owner = PARTS[p];
    }
    napi_value exports = addon->items[i];
    bool is_driven = owner && exports->kind == OBJECT && (!wanted || strstr(wanted, owner->name));
    missing += enlist(owner, exports, is_driven, exports, "", addon->names[i]);
    if (is_driven && !missing && owner->set_up) owner->set_up(exports);
  }
  check(missing == 0, "every entry point needs a target");
  check(menu_length > 0, "none of the parts that were named runs on this machine");
  keep_values();
  atexit(print_tallies);
  return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  input = (choices){data, size};
  size_t chosen = below(menu_length);
  menu[chosen].part->run(menu[chosen].exports, menu[chosen].target);
  collect_values();
  return 0;
}
