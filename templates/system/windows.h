/* What system.h needs of Windows. */

#define WIN32_LEAN_AND_MEAN
#include <windows.h>

#define EXPORT __declspec(dllexport)
#define PATH_SIZE 4096
#define SEPARATOR '\\'

typedef SRWLOCK Mutex;
#define MUTEX_INITIALIZER SRWLOCK_INIT
#define lock_mutex AcquireSRWLockExclusive
#define unlock_mutex ReleaseSRWLockExclusive

/* The linker puts this at the start of the module. */
extern IMAGE_DOS_HEADER __ImageBase;

/* A DAW has no console, so the line also goes to any debugger. */
static inline void report(const char* line) {
    fputs(line, stderr);
    fflush(stderr);
    OutputDebugStringA(line);
}

static inline bool is_absolute(const char* path) {
    return *path == '\\' || *path == '/' || (*path && path[1] == ':');
}

/* Converts a path to UTF-8, without the prefix that switches off `..` and `/`. */
static inline bool from_system_path(wchar_t* wide, char path[PATH_SIZE]) {
    if (!wcsncmp(wide, L"\\\\?\\UNC\\", 8)) {
        wide += 6;
        *wide = L'\\';
    } else if (!wcsncmp(wide, L"\\\\?\\", 4) && wide[4] && wide[5] == L':') {
        wide += 4;
    }
    return WideCharToMultiByte(CP_UTF8, 0, wide, -1, path, PATH_SIZE, NULL, NULL) > 0;
}

/* Converts a path to UTF-16, and gives it that prefix if it is too long without. */
static inline bool to_system_path(const char* path, wchar_t wide[PATH_SIZE]) {
    wchar_t given[PATH_SIZE], full[PATH_SIZE - 8];
    if (!MultiByteToWideChar(CP_UTF8, 0, path, -1, given, PATH_SIZE)) {
        return false;
    }
    const DWORD length = GetFullPathNameW(given, ARRAYSIZE(full), full, NULL);
    if (length == 0 || length >= ARRAYSIZE(full)) {
        return false;
    }
    const bool is_long = length >= MAX_PATH && full[2] != L'?', is_share = *full == L'\\';
    wcscpy(wide, !is_long ? L"" : is_share ? L"\\\\?\\UNC" : L"\\\\?\\");
    wcscat(wide, full + (is_long && is_share));
    return true;
}

static inline bool real_path(const char* path, char real[PATH_SIZE]) {
    wchar_t wide[PATH_SIZE], final[PATH_SIZE];
    if (!to_system_path(path, wide)) {
        return false;
    }
    const DWORD share = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE;
    const HANDLE file = CreateFileW(wide, 0, share, NULL, OPEN_EXISTING, 0, NULL);
    if (file == INVALID_HANDLE_VALUE) {
        return false;
    }
    const DWORD length = GetFinalPathNameByHandleW(file, final, PATH_SIZE, 0);
    CloseHandle(file);
    /* The drivers of some RAM disks and cloud drives cannot name an open file. */
    return from_system_path(length > 0 && length < PATH_SIZE ? final : wide, real);
}

static inline bool module_path(HMODULE module, char path[PATH_SIZE]) {
    wchar_t wide[PATH_SIZE];
    const DWORD length = GetModuleFileNameW(module, wide, PATH_SIZE);
    return length > 0 && length < PATH_SIZE && from_system_path(wide, path);
}

/* Keeps the module that holds `address` loaded for good. NULL if there is none. */
static inline HMODULE pin_module(const void* address) {
    const DWORD flags = GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN;
    HMODULE module;
    return address && GetModuleHandleExW(flags, address, &module) ? module : NULL;
}

static inline bool own_executable(char path[PATH_SIZE]) {
    return module_path(NULL, path);
}

static inline bool own_library(char path[PATH_SIZE]) {
    return module_path(pin_module(&__ImageBase), path);
}

static inline void* open_library(const char* path, char* cause, size_t size) {
    wchar_t wide[PATH_SIZE];
    DWORD old_mode;
    /* Without this, a damaged file puts up a dialog in the middle of a DAW's scan. */
    SetThreadErrorMode(SEM_FAILCRITICALERRORS, &old_mode);
    const DWORD flags = LOAD_WITH_ALTERED_SEARCH_PATH;
    const HMODULE library = to_system_path(path, wide) ? LoadLibraryExW(wide, NULL, flags) : NULL;
    if (!library) {
        const DWORD error = GetLastError();
        snprintf(cause, size, "%s cannot be loaded (Windows error %lu)", path, error);
    }
    SetThreadErrorMode(old_mode, NULL);
    return pin_module(library);
}

static inline void* find_symbol(void* library, const char* name) {
    return (void*)GetProcAddress(library, name);
}

/* Windows tells libraries apart by their paths, and has nothing like a SONAME. So the shims of a
 * process meet in a piece of named memory, which holds the library and lasts as long as they do. */
static inline void* volatile* announcement(const char* name) {
    char object[MAX_PATH];
    snprintf(object, sizeof object, "%s-%lu", name, GetCurrentProcessId());
    const HANDLE memory =
        CreateFileMappingA(INVALID_HANDLE_VALUE, NULL, PAGE_READWRITE, 0, sizeof(void*), object);
    return memory ? MapViewOfFile(memory, FILE_MAP_WRITE, 0, 0, 0) : NULL;
}

static inline void announce_library(const char* name, void* library) {
    void* volatile* place = announcement(name);
    if (place) {
        InterlockedCompareExchangePointer(place, library, NULL);
        UnmapViewOfFile((const void*)place);
    }
}

static inline void* announced_library(const char* name) {
    void* volatile* place = announcement(name);
    if (!place) {
        return NULL;
    }
    void* library = pin_module(*place);
    UnmapViewOfFile((const void*)place);
    return library;
}

/* The generator adds this section to the file. */
static inline const void* own_payload(void) {
    static const uint64_t blank = 0;
    const char* base = (const char*)&__ImageBase;
    const IMAGE_NT_HEADERS* headers = (const IMAGE_NT_HEADERS*)(base + __ImageBase.e_lfanew);
    const IMAGE_SECTION_HEADER* section = IMAGE_FIRST_SECTION(headers);
    for (int left = headers->FileHeader.NumberOfSections; left > 0; --left, ++section) {
        if (!memcmp(section->Name, ".lv2brdg", IMAGE_SIZEOF_SHORT_NAME)) {
            return base + section->VirtualAddress;
        }
    }
    return &blank;
}
