/* The runtime's C interface, and the names under which it is installed. */

#ifndef LV2BRIDGE_RUNTIME_H
#define LV2BRIDGE_RUNTIME_H

#include <stddef.h>
#include <stdint.h>

/* The build defines LV2BRIDGE_RUNTIME_FILE and LV2BRIDGE_RUNTIME_SONAME. */

/* Returns an object that is never freed, or NULL after printing why. Called once per shim. */
typedef void* lv2bridge_open_v1(const char* shim_path, const uint8_t* data, size_t size);

typedef const void* lv2bridge_clap_factory_v1(void* shim, const char* factory_id);

/* Returns an IPluginFactory with one reference. */
typedef void* lv2bridge_vst3_factory_v1(void* shim);

typedef int lv2bridge_helper_main_v1(int argc, char** argv);

#endif
