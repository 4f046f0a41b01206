#pragma once
#include <math.h>
#include "centre.h"
#include "dot.h"
#include "series.h"
#include "summary.h"

/* Return the power of n values at a whole number of cycles. `circle` holds n cosines, each
 * followed by its sine. */
static float szvd_power_at(const float *values, int n, int cycles, const float *circle)
{
    float real = 0.0f, imaginary = 0.0f;
    int angle = 0;
    for (int i = 0; i < n; i++) {
        real += values[i] * circle[2 * angle];
        imaginary += values[i] * circle[2 * angle + 1];
        angle += cycles;
        angle -= angle >= n ? n : 0;
    }
    return real * real + imaginary * imaginary;
}

/* Return the power at all frequencies above 0, by Parseval's theorem. */
static float szvd_total_power(const float *values, int n, const float *circle)
{
    float twice = (float)n * szvd_dot(values, values, n) - szvd_power_at(values, n, 0, circle);
    if (n % 2 == 0) {
        twice += szvd_power_at(values, n, n / 2, circle);
    }
    return fmaxf(twice / 2.0f, 0.0f) + 1e-24f;
}

/* Compute the logarithm of the power in some bands, or for measure 1, of its share. Only their
 * own bins are computed, each once. `work` holds one and a half channels. */
static void szvd_bandpower(const szvd_series *series, const szvd_summary *bands, int count,
                           const float *taper, const float *circle, float *work, float *features)
{
    const int n = series->length;
    float *bins = work + n; /* negative until they are needed */
    float total = 0.0f;
    for (int j = 0; j < count; j++) {
        if (j == 0 || bands[j].channel != bands[j - 1].channel) {
            szvd_load(series, bands[j].channel, 0, n, work);
            szvd_centre(work, n);
            for (int i = 0; i < n; i++) {
                work[i] *= taper[i];
            }
            for (int b = 0; b < n / 2; b++) {
                bins[b] = -1.0f;
            }
            total = szvd_total_power(work, n, circle);
        }
        float power = 1e-12f * total;
        for (int b = bands[j].first; b < bands[j].end; b++) {
            if (bins[b] < 0.0f) {
                bins[b] = szvd_power_at(work, n, b + 1, circle);
            }
            power += bins[b];
        }
        const float value = logf(bands[j].measure == 1 ? power / total : power);
        features[j] = szvd_clip(value, bands[j].low, bands[j].high);
    }
}
