#include "../addon.h"

napi_value randomx_exports(napi_env env) {
  napi_value exports;
  napi_get_undefined(env, &exports);
  return exports;
}
