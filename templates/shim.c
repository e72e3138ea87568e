/* The library that a DAW loads. It finds the runtime and hands over the data stamped into it.
 * Built once with LV2BRIDGE_CLAP and once with LV2BRIDGE_VST3. */

#define _GNU_SOURCE
#include "runtime.h"

#include <dlfcn.h>
#include <limits.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define EXPORT __attribute__((visibility("default")))

#ifdef LV2BRIDGE_CLAP
#define FACTORY "lv2bridge_clap_factory_v1"
typedef lv2bridge_clap_factory_v1 Factory;
#else
#define FACTORY "lv2bridge_vst3_factory_v1"
typedef lv2bridge_vst3_factory_v1 Factory;
#endif

/* `bytes` is the stamp, then the folders that may hold the runtime. Each folder ends in a zero,
 * and an empty one ends the list. A relative folder starts at the shim's own. */
typedef struct {
    uint32_t stamp_size;
    char bytes[];
} Payload;

/* The generator grows this section. It is defined in assembly, where the compiler cannot see its
 * size or contents and fold them into the code. */
__asm__(".pushsection .lv2bridge, \"a\"\n"
        ".balign 8\n"
        "payload: .zero 8\n"
        ".popsection");
extern const Payload payload __attribute__((visibility("hidden")));

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static void* shim;
static Factory* factory;

static void complain(const char* self, const char* cause) {
    fprintf(stderr,
            "lv2bridge: %s cannot load its runtime: %s. Run `lv2bridge gen` again, or copy the "
            "whole folder that this plugin came in.\n",
            self, cause);
}

static void* load_runtime(const char* self) {
    /* All shims of one release share one runtime, wherever each has its own copy. */
    void* runtime = dlopen(LV2BRIDGE_RUNTIME_SONAME, RTLD_NOW | RTLD_NOLOAD);
    const int own_folder = (int)(strrchr(self, '/') - self) + 1;
    char cause[512] = "the file " LV2BRIDGE_RUNTIME_FILE " was not found";
    const char* folder = payload.bytes + payload.stamp_size;
    for (; !runtime && *folder; folder += strlen(folder) + 1) {
        char path[2 * PATH_MAX], real[PATH_MAX];
        const int start = *folder == '/' ? 0 : own_folder;
        snprintf(path, sizeof path, "%.*s%s/" LV2BRIDGE_RUNTIME_FILE, start, self, folder);
        if (realpath(path, real) && !(runtime = dlopen(real, RTLD_NOW | RTLD_LOCAL))) {
            snprintf(cause, sizeof cause, "%s", dlerror());
        }
    }
    if (!runtime) {
        complain(self, cause);
    }
    return runtime;
}

static void* open_shim(void) {
    Dl_info info;
    char self[PATH_MAX];
    if (!dladdr(&lock, &info)) {
        return NULL;
    }
    if (!realpath(info.dli_fname, self)) {
        complain(info.dli_fname, "the plugin's own file is gone");
        return NULL;
    }
    void* runtime = load_runtime(self);
    if (!runtime) {
        return NULL;
    }
    lv2bridge_open_v1* open = (lv2bridge_open_v1*)dlsym(runtime, "lv2bridge_open_v1");
    factory = (Factory*)dlsym(runtime, FACTORY);
    if (!open || !factory) {
        complain(self, "the runtime is of another release");
        return NULL;
    }
    return open(self, (const uint8_t*)payload.bytes, payload.stamp_size);
}

/* Succeeds once and for all; after a failure the next call tries again. */
static bool ready(void) {
    pthread_mutex_lock(&lock);
    if (!shim) {
        shim = open_shim();
    }
    const bool opened = shim != NULL;
    pthread_mutex_unlock(&lock);
    return opened;
}

/* Neither format's exit frees anything: plugins leave threads behind, so nothing is unloaded. */

#ifdef LV2BRIDGE_CLAP

static bool init(const char* path) {
    (void)path;
    return ready();
}

static void deinit(void) {}

static const void* get_factory(const char* id) {
    return id && ready() ? factory(shim, id) : NULL;
}

EXPORT const struct {
    uint32_t major, minor, revision;
    bool (*init)(const char* path);
    void (*deinit)(void);
    const void* (*get_factory)(const char* id);
} clap_entry = {1, 2, 2, init, deinit, get_factory};

#else

EXPORT bool ModuleEntry(void* library) {
    (void)library;
    return ready();
}

EXPORT bool ModuleExit(void) {
    return true;
}

EXPORT void* GetPluginFactory(void) {
    return ready() ? factory(shim) : NULL;
}

#endif
