/* The library that a DAW loads. It finds the runtime and hands over the data stamped into it.
 * Built once with LV2BRIDGE_CLAP and once with LV2BRIDGE_VST3. */

#include "system.h"

#include "runtime.h"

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

static Mutex lock = MUTEX_INITIALIZER;
static void* shim;
static Factory* factory;

static void complain(const char* self, const char* cause) {
    char line[3 * PATH_SIZE];
    snprintf(line, sizeof line,
             "lv2bridge: %s cannot load its runtime: %s. Run `lv2bridge gen` again, or copy the "
             "whole folder that this plugin came in.\n",
             self, cause);
    report(line);
}

static void* load_runtime(const char* self, const Payload* payload) {
    /* All shims of one release share one runtime, wherever each has its own copy. */
    void* runtime = announced_library(LV2BRIDGE_RUNTIME_SONAME);
    const int own_folder = (int)(strrchr(self, SEPARATOR) - self) + 1;
    char cause[PATH_SIZE + 100] = "the file " LV2BRIDGE_RUNTIME_FILE " was not found";
    const char* folder = payload->bytes + payload->stamp_size;
    for (; !runtime && *folder; folder += strlen(folder) + 1) {
        char path[2 * PATH_SIZE], real[PATH_SIZE];
        const int start = is_absolute(folder) ? 0 : own_folder;
        snprintf(path, sizeof path, "%.*s%s/" LV2BRIDGE_RUNTIME_FILE, start, self, folder);
        if (real_path(path, real) && (runtime = open_library(real, cause, sizeof cause))) {
            /* A shim on another thread may have loaded its copy meanwhile. The first one counts. */
            announce_library(LV2BRIDGE_RUNTIME_SONAME, runtime);
            void* first = announced_library(LV2BRIDGE_RUNTIME_SONAME);
            runtime = first ? first : runtime;
        }
    }
    if (!runtime) {
        complain(self, cause);
    }
    return runtime;
}

static void* open_shim(void) {
    char loaded[PATH_SIZE], self[PATH_SIZE];
    if (!own_library(loaded)) {
        return NULL;
    }
    if (!real_path(loaded, self)) {
        complain(loaded, "the plugin's own file is gone");
        return NULL;
    }
    const Payload* payload = own_payload();
    void* runtime = load_runtime(self, payload);
    if (!runtime) {
        return NULL;
    }
    lv2bridge_open_v1* open = (lv2bridge_open_v1*)find_symbol(runtime, "lv2bridge_open_v1");
    factory = (Factory*)find_symbol(runtime, FACTORY);
    if (!open || !factory) {
        complain(self, "the runtime is of another release");
        return NULL;
    }
    return open(self, (const uint8_t*)payload->bytes, payload->stamp_size);
}

/* Succeeds once and for all; after a failure the next call tries again. */
static bool ready(void) {
    lock_mutex(&lock);
    if (!shim) {
        shim = open_shim();
    }
    const bool opened = shim != NULL;
    unlock_mutex(&lock);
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

#ifdef _WIN32

EXPORT bool InitDll(void) {
    return ready();
}

EXPORT bool ExitDll(void) {
    return true;
}

#else

EXPORT bool ModuleEntry(void* library) {
    (void)library;
    return ready();
}

EXPORT bool ModuleExit(void) {
    return true;
}

#endif

EXPORT void* GetPluginFactory(void) {
    return ready() ? factory(shim) : NULL;
}

#endif
