#pragma once
#include "flash.h"

/* Apply Savitzky and Golay's filter to n values. Row r of `weights`, which is window x window,
 * gives the result at the r-th point of a window, and sums to `gain`. `work` holds n values. */
static void szvd_savgol(float *values, int n, const float *weights, int window, float gain,
                        float *work)
{
    for (int i = 0; i < n; i++) {
        work[i] = values[i];
    }
    for (int i = 0; i < n; i++) {
        int first = i - window / 2;
        first = first > n - window ? n - window : first;
        first = first < 0 ? 0 : first;
        const float *row = weights + (i - first) * window;
        float sum = 0.0f;
        for (int j = 0; j < window; j++) {
            /* A high level would swamp the sum. */
            sum += szvd_real(row + j) * (work[first + j] - work[i]);
        }
        values[i] = sum + gain * work[i];
    }
}
