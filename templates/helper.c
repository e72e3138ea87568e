/* The process that runs an isolated plugin. All its work is done by the runtime beside it. */

#define _GNU_SOURCE
#include "runtime.h"

#include <dlfcn.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int main(int argc, char** argv) {
    char path[PATH_MAX + sizeof LV2BRIDGE_RUNTIME_FILE];
    if (!realpath("/proc/self/exe", path)) {
        perror("lv2bridge-helper: cannot find its own file");
        return EXIT_FAILURE;
    }
    strcpy(strrchr(path, '/') + 1, LV2BRIDGE_RUNTIME_FILE);

    void* runtime = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    void* entry = runtime ? dlsym(runtime, "lv2bridge_helper_main_v1") : NULL;
    if (!entry) {
        fprintf(stderr, "lv2bridge-helper: %s. Run `lv2bridge gen` again.\n", dlerror());
        return EXIT_FAILURE;
    }
    return ((lv2bridge_helper_main_v1*)entry)(argc, argv);
}
