/* Keeps Wine's desktop running. Otherwise it would be a child of the first test that opens a
 * window, and would be ended with that test. */
#include <stdio.h>
#include <windows.h>

int main(void) {
    if (!GetDesktopWindow()) return 1;
    puts("ready");
    fflush(stdout);
    Sleep(INFINITE);
}
