/* What system.h needs of Linux. */

#include <dlfcn.h>
#include <limits.h>
#include <pthread.h>

#define EXPORT __attribute__((visibility("default")))
#define PATH_SIZE PATH_MAX
#define SEPARATOR '/'

typedef pthread_mutex_t Mutex;
#define MUTEX_INITIALIZER PTHREAD_MUTEX_INITIALIZER
#define lock_mutex pthread_mutex_lock
#define unlock_mutex pthread_mutex_unlock

static inline void report(const char* line) {
    fputs(line, stderr);
}

static inline bool is_absolute(const char* path) {
    return *path == '/';
}

static inline bool real_path(const char* path, char real[PATH_SIZE]) {
    return realpath(path, real) != NULL;
}

static inline bool own_executable(char path[PATH_SIZE]) {
    return real_path("/proc/self/exe", path);
}

/* The linker's `-z nodelete` is what keeps the library loaded. */
static inline bool own_library(char path[PATH_SIZE]) {
    static char inside;
    Dl_info info;
    return dladdr(&inside, &info) && snprintf(path, PATH_SIZE, "%s", info.dli_fname) < PATH_SIZE;
}

static inline void* open_library(const char* path, char* cause, size_t size) {
    void* library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    if (!library) {
        snprintf(cause, size, "%s", dlerror());
    }
    return library;
}

static inline void* find_symbol(void* library, const char* name) {
    return dlsym(library, name);
}

/* The loader knows each library by its SONAME, so there is nothing to announce. */
static inline void announce_library(const char* name, void* library) {
    (void)name, (void)library;
}

static inline void* announced_library(const char* name) {
    return dlopen(name, RTLD_NOW | RTLD_NOLOAD);
}

#if defined LV2BRIDGE_CLAP || defined LV2BRIDGE_VST3

/* The generator grows this section. It is defined in assembly, where the compiler cannot see its
 * size or contents and fold them into the code. */
__asm__(".pushsection .lv2bridge, \"a\"\n"
        ".balign 8\n"
        "payload: .zero 8\n"
        ".popsection");
extern const char payload[] __attribute__((visibility("hidden")));

static inline const void* own_payload(void) {
    return payload;
}

#endif
