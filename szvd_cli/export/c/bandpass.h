#pragma once
#include "flash.h"

#define SZVD_MOST_SECTIONS 4

/* A second-order section as a state-variable filter, which unlike the direct form stays exact in
 * single precision at low frequencies. */
typedef struct {
    float tuning, damping;
    float high, band, low; /* how much of each output it passes */
} szvd_section;

/* Pass one value through the sections, each of which has two values of state. */
static float szvd_filter_step(float value, const szvd_section *sections, int n_sections,
                              float *state)
{
    for (int s = 0; s < n_sections; s++, state += 2) {
        szvd_section one;
        SZVD_FETCH(one, sections + s);
        const float tuning = one.tuning;
        const float feedback = one.damping + tuning;
        const float high = (value - feedback * state[0] - state[1]) / (1.0f + tuning * feedback);
        const float band = tuning * high + state[0];
        const float low = tuning * band + state[1];
        state[0] = tuning * high + band;
        state[1] = tuning * band + low;
        value = one.high * high + one.band * band + one.low * low;
    }
    return value;
}

/* Filter n values forwards and backwards, mirrored at both ends. Each pass starts as if its first
 * value had always been there. `gain` is that at 0 Hz, and `work` holds 2n values. */
static void szvd_bandpass(float *values, int n, const szvd_section *sections, int n_sections,
                          float gain, float *work)
{
    float forwards[2 * SZVD_MOST_SECTIONS] = {0.0f};
    float backwards[2 * SZVD_MOST_SECTIONS] = {0.0f};
    const int last = 2 * n - 2;
    const float start = values[n - 1];
    for (int i = n - 1; i > 0; i--) {
        szvd_filter_step(values[i] - start, sections, n_sections, forwards);
    }
    for (int i = 0; i <= last; i++) {
        const float value = values[i < n ? i : last - i];
        work[i] = szvd_filter_step(value - start, sections, n_sections, forwards);
    }
    for (int i = last; i >= 0; i--) {
        const float value = szvd_filter_step(work[i] - work[last], sections, n_sections, backwards);
        if (i < n) {
            values[i] = value + gain * (work[last] + start);
        }
    }
}
