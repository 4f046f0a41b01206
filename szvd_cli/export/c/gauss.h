#pragma once
#include "flash.h"

/* Filter n values by a kernel of 2 * reach + 1 weights, which sum to `gain`. Beyond the ends, the
 * last value serves. `work` holds n values. */
static void szvd_gauss(float *values, int n, const float *kernel, int reach, float gain,
                       float *work)
{
    for (int i = 0; i < n; i++) {
        work[i] = values[i];
    }
    for (int i = 0; i < n; i++) {
        float sum = 0.0f;
        for (int j = -reach; j <= reach; j++) {
            const int t = i + j < 0 ? 0 : i + j >= n ? n - 1 : i + j;
            /* A high level would swamp the sum. */
            sum += szvd_real(kernel + j + reach) * (work[t] - work[i]);
        }
        values[i] = sum + gain * work[i];
    }
}
