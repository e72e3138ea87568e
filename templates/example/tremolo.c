/* A stereo tremolo: the LV2 plugin behind `lv2bridge gen --example`. */

#include <math.h>
#include <stdint.h>
#include <stdlib.h>

#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT __attribute__((visibility("default")))
#endif

#define TURN 6.283185307179586
#define GLIDE_SECONDS 0.003

enum { IN_LEFT, IN_RIGHT, OUT_LEFT, OUT_RIGHT, RATE, DEPTH, MODE, PORT_COUNT };

/* LV2_Descriptor, spelt out so that building lv2bridge needs no LV2 headers. */
typedef struct Descriptor {
    const char* uri;
    void* (*instantiate)(const struct Descriptor*, double, const char*, const void* const*);
    void (*connect_port)(void*, uint32_t, void*);
    void (*activate)(void*);
    void (*run)(void*, uint32_t);
    void (*deactivate)(void*);
    void (*cleanup)(void*);
    const void* (*extension_data)(const char*);
} Descriptor;

typedef struct {
    float* ports[PORT_COUNT];
    double sample_rate;
    double phase;
    /* Each gain glides to its target, so that a jump of depth or mode makes no click. */
    float glide, left_gain, right_gain;
} Tremolo;

static void* instantiate(const Descriptor* descriptor, double sample_rate, const char* bundle,
                         const void* const* features) {
    (void)descriptor, (void)bundle, (void)features;
    Tremolo* self = calloc(1, sizeof *self);
    if (self) {
        self->sample_rate = sample_rate;
        self->glide = (float)(1.0 - exp(-1.0 / (GLIDE_SECONDS * sample_rate)));
    }
    return self;
}

static void connect_port(void* instance, uint32_t port, void* data) {
    if (port < PORT_COUNT) {
        ((Tremolo*)instance)->ports[port] = data;
    }
}

static void activate(void* instance) {
    Tremolo* self = instance;
    self->phase = 0.0;
    self->left_gain = self->right_gain = 1.0f;
}

static void run(void* instance, uint32_t frames) {
    Tremolo* self = instance;
    float* const* ports = self->ports;
    const double step = *ports[RATE] / self->sample_rate;
    const float depth = *ports[DEPTH] / 100.0f;
    const int pans = *ports[MODE] > 0.5f;
    for (uint32_t i = 0; i < frames; ++i) {
        const float dip = (float)(0.5 - 0.5 * cos(TURN * self->phase));
        const float right_dip = pans ? 1.0f - dip : dip;
        self->left_gain += self->glide * (1.0f - depth * dip - self->left_gain);
        self->right_gain += self->glide * (1.0f - depth * right_dip - self->right_gain);
        const float left = ports[IN_LEFT][i], right = ports[IN_RIGHT][i];
        ports[OUT_LEFT][i] = left * self->left_gain;
        ports[OUT_RIGHT][i] = right * self->right_gain;
        self->phase += step;
        self->phase -= floor(self->phase);
    }
}

EXPORT const Descriptor* lv2_descriptor(uint32_t index) {
    static const Descriptor descriptor = {
        "urn:lv2bridge:example", instantiate, connect_port, activate, run, NULL, free, NULL,
    };
    return index == 0 ? &descriptor : NULL;
}
