/* The placing of mining memory and threads, as src/randomx/placement.ts sees it. Every argument is checked here. */
#include "placement_binding.h"

#include "rx_shared.h"

#ifdef RX_SUPPORTED

/* The caller drops what this returns. NULL means that an error has been thrown. */
static rx_shared *hold(napi_env env, napi_value value) {
  uint32_t id;
  if (!get_uint32(env, value, &id)) return NULL;
  rx_shared *shared = rx_shared_hold(id);
  require(env, shared, "the RandomX cache or dataset has been released");
  return shared;
}

static bool require_node(napi_env env, uint32_t node) {
  return require(env, node < RX_NODE_LIMIT, "there is no such NUMA node");
}

/* place(memory, nodes: 16 bits each) */
static napi_value place(napi_env env, napi_callback_info info) {
  napi_value arguments[2];
  byte_span given;
  uint16_t nodes[RX_MAX_COPIES];
  if (!get_arguments(env, info, 2, arguments) || !get_bytes(env, arguments[1], &given) ||
      !require(env, given.length <= sizeof nodes && given.length % sizeof *nodes == 0, "expected at most 16 nodes")) {
    return NULL;
  }
  memcpy(nodes, given.data, given.length);
  size_t count = given.length / sizeof *nodes;
  for (size_t i = 0; i < count; i++) {
    if (!require_node(env, nodes[i])) return NULL;
  }
  rx_shared *shared = hold(env, arguments[0]);
  if (shared && require(env, shared->is_dataset || count == 0, "only a dataset is kept for each node")) {
    rx_shared_place(shared, nodes, count);
  }
  rx_shared_drop(shared);
  return NULL;
}

/* countPages(memory): { copies, reserved1G, reserved2M, transparent }, the last three in bytes over all copies */
static napi_value count_pages(napi_env env, napi_callback_info info) {
  napi_value argument, result;
  rx_shared *shared;
  if (!get_arguments(env, info, 1, &argument) || !(shared = hold(env, argument))) return NULL;
  rx_page_census total = {0};
  unsigned copies = shared->copy_count;
  for (unsigned i = 0; i < copies; i++) {
    rx_page_census own = rx_count_pages(shared->copies[i].bytes, shared->length);
    total.reserved_1g += own.reserved_1g;
    total.reserved_2m += own.reserved_2m;
    total.transparent += own.transparent;
  }
  rx_shared_drop(shared);
  napi_create_object(env, &result);
  napi_set_named_property(env, result, "copies", js_number(env, copies));
  napi_set_named_property(env, result, "reserved1G", js_number(env, (double)total.reserved_1g));
  napi_set_named_property(env, result, "reserved2M", js_number(env, (double)total.reserved_2m));
  napi_set_named_property(env, result, "transparent", js_number(env, (double)total.transparent));
  return result;
}

/* canUseNode(node): boolean */
static napi_value can_use_node(napi_env env, napi_callback_info info) {
  napi_value argument;
  uint32_t node;
  if (!get_arguments(env, info, 1, &argument) || !get_uint32(env, argument, &node)) return NULL;
  return js_boolean(env, node < RX_NODE_LIMIT && rx_can_use_node((int)node));
}

/* pinThread(mask: a bit for each processor): boolean */
static napi_value pin_thread(napi_env env, napi_callback_info info) {
  napi_value argument;
  uint8_t *mask;
  if (!get_arguments(env, info, 1, &argument) || !get_exact_bytes(env, argument, RX_CPU_LIMIT / 8, &mask)) return NULL;
  return js_boolean(env, rx_pin_thread(mask, RX_CPU_LIMIT / 8));
}

/* threadMilliseconds(): number */
static napi_value thread_milliseconds(napi_env env, napi_callback_info info) {
  (void)info;
  return js_number(env, rx_thread_milliseconds());
}

void export_placement_functions(napi_env env, napi_value exports) {
  export_function(env, exports, "place", place);
  export_function(env, exports, "countPages", count_pages);
  export_function(env, exports, "canUseNode", can_use_node);
  export_function(env, exports, "pinThread", pin_thread);
  export_function(env, exports, "threadMilliseconds", thread_milliseconds);
}

#endif
