#pragma once
#include <math.h>
#include "centre.h"

/* Give n values a mean of 0 and a standard deviation of 1. Equal values become 0. */
static void szvd_snv(float *values, int n)
{
    float peak = 0.0f, squares = 0.0f;
    szvd_centre(values, n);
    for (int i = 0; i < n; i++) {
        peak = fmaxf(peak, fabsf(values[i]));
    }
    if (peak > 0.0f) {
        for (int i = 0; i < n; i++) {
            values[i] /= peak; /* so that no square overflows */
            squares += values[i] * values[i];
        }
        const float spread = sqrtf(squares / (float)(n - 1));
        for (int i = 0; i < n; i++) {
            values[i] /= spread;
        }
    }
}
