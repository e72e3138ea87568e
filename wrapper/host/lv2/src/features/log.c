/* The variadic half of the log feature, which stable Rust cannot define. */

#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>

/* The start of what the feature's handle points to. */
struct sink {
    void (*write)(const struct sink *sink, uint32_t level, const char *text);
};

int lv2bridge_log_vprintf(const struct sink *sink, uint32_t level, const char *format, va_list arguments) {
    char text[1024];
    if (!sink || !format) {
        return 0;
    }
    const int length = vsnprintf(text, sizeof text, format, arguments);
    if (length > 0) {
        sink->write(sink, level, text);
    }
    return length;
}

int lv2bridge_log_printf(const struct sink *sink, uint32_t level, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    const int length = lv2bridge_log_vprintf(sink, level, format, arguments);
    va_end(arguments);
    return length;
}
