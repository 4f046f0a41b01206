#pragma once

/* Subtract the mean from n values, and return it. Equal values become exactly 0. */
static float szvd_centre(float *values, int n)
{
    const float first = values[0];
    const float share = 1.0f / (float)n;
    float mean = 0.0f;
    for (int i = 0; i < n; i++) {
        values[i] -= first;
        mean += values[i] * share;
    }
    for (int i = 0; i < n; i++) {
        values[i] -= mean;
    }
    return first + mean;
}
