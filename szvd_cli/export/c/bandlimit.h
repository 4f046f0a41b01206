#pragma once
#include "centre.h"
#include "flash.h"

/* Convolve n values, mirrored at both ends, with an even kernel of period 2n that sums to 1.
 * `kernel` holds its first n + 1 values, and `work` holds n. */
static void szvd_bandlimit(float *values, int n, const float *kernel, float *work)
{
    for (int i = 0; i < n; i++) {
        work[i] = values[i];
    }
    const float level = szvd_centre(work, n);
    for (int i = 0; i < n; i++) {
        float sum = 0.0f;
        for (int j = 0; j < n; j++) {
            const int apart = i > j ? i - j : j - i;
            const int mirrored = i + j + 1 <= n ? i + j + 1 : 2 * n - (i + j + 1);
            sum += work[j] * (szvd_real(kernel + apart) + szvd_real(kernel + mirrored));
        }
        values[i] = level + sum;
    }
}
