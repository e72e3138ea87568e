/* What the shim and the helper need of the operating system. Paths are UTF-8 on Windows.
 *
 *   report(line)                     Tells the user of a failure.
 *   real_path(path, real)            Resolves links and `..`. False if there is no such file.
 *   own_executable(path)             The file of the running program.
 *   own_library(path)                The file of this library, which stays loaded from then on.
 *   own_payload()                    The data that the generator has put into this library.
 *   open_library(path, cause, size)  Loads a library for good, or gives NULL and the cause.
 *   announce_library(name, library)  Lets all shims of the process find `library` by `name`,
 *   announced_library(name)          with this. Of several, it gives the first.
 */

#ifndef LV2BRIDGE_SYSTEM_H
#define LV2BRIDGE_SYSTEM_H

#define _GNU_SOURCE
#define _CRT_SECURE_NO_WARNINGS

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef _WIN32
#include "system/windows.h"
#else
#include "system/linux.h"
#endif

#endif
