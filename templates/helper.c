/* The process that runs an isolated plugin. All its work is done by the runtime beside it. */

#include "system.h"

#include "runtime.h"

int main(int argc, char** argv) {
    char path[PATH_SIZE + sizeof LV2BRIDGE_RUNTIME_FILE];
    if (!own_executable(path)) {
        report("lv2bridge-helper: cannot find its own file\n");
        return EXIT_FAILURE;
    }
    strcpy(strrchr(path, SEPARATOR) + 1, LV2BRIDGE_RUNTIME_FILE);

    char cause[2 * PATH_SIZE] = "the runtime is of another release";
    void* runtime = open_library(path, cause, sizeof cause);
    void* entry = runtime ? find_symbol(runtime, "lv2bridge_helper_main_v1") : NULL;
    if (!entry) {
        fprintf(stderr, "lv2bridge-helper: %s. Run `lv2bridge gen` again.\n", cause);
        return EXIT_FAILURE;
    }
    return ((lv2bridge_helper_main_v1*)entry)(argc, argv);
}
