#include "../addon.h"

napi_value group_exports(napi_env env) {
  napi_value exports;
  napi_get_undefined(env, &exports);
  return exports;
}
