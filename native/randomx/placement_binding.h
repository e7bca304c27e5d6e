#ifndef COINCYNC_PLACEMENT_BINDING_H
#define COINCYNC_PLACEMENT_BINDING_H

#include "../addon.h"

void export_placement_functions(napi_env env, napi_value exports);

#endif
