#pragma once
#include "centre.h"

/* Subtract the straight line that fits n values best. */
static void szvd_detrend(float *values, int n)
{
    const float middle = (float)(n - 1) / 2.0f;
    const float squares = (float)n * ((float)n * (float)n - 1.0f) / 12.0f;
    float slope = 0.0f;
    szvd_centre(values, n);
    for (int i = 0; i < n && n > 1; i++) {
        slope += values[i] * (((float)i - middle) / squares);
    }
    for (int i = 0; i < n; i++) {
        values[i] -= slope * ((float)i - middle);
    }
}
