#pragma once
#include <math.h>

/* Read n values at places that are moved by `first` points at the start and `last` at the end, by
 * Catmull and Rom's cubic. Beyond the ends, the last value serves. `work` holds n values. */
static void szvd_realign(float *values, int n, float first, float last, float *work)
{
    for (int i = 0; i < n; i++) {
        work[i] = values[i];
    }
    for (int i = 0; i < n && n > 1; i++) {
        const float shift = first + (last - first) * (float)i / (float)(n - 1);
        const int below = i + (int)floorf(shift);
        if (below < 0 || below >= n - 1) {
            values[i] = work[below < 0 ? 0 : n - 1];
            continue;
        }
        const float u = shift - floorf(shift), b = work[below];
        const float a = work[below > 0 ? below - 1 : 0] - b;
        const float c = work[below + 1] - b;
        const float d = work[below + 2 < n ? below + 2 : n - 1] - b;
        const float bend = 2.0f * a + 4.0f * c - d + u * (d - a - 3.0f * c);
        values[i] = b + 0.5f * u * (c - a + u * bend);
    }
}
