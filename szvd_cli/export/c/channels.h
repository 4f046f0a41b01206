#pragma once
#include <math.h>
#include "series.h"

/* Tell whether a channel's level, log spread, clipping or roughness is `far` deviations from its
 * class's, or whether it is flat where a spread of `low` deviations is already unusual. `usual` is
 * a table with a mean and the inverse of a deviation for each of the four. */
static int szvd_channel_is_odd(const szvd_series *series, int channel, const float *usual,
                               float far, float low)
{
    szvd_run run = szvd_run_of(series, channel, 0, series->length);
    const float *values = run.values;
    const float spread = fmaxf(szvd_spread(&run), 1e-9f), n = (float)run.n;
    float least = values[0], greatest = values[0], steps = 0.0f, n_extreme = 0.0f;
    for (int i = 1; i < run.n; i++) {
        const float step = (szvd_at(&run, i) - szvd_at(&run, i - 1)) / spread;
        least = values[i] < least ? values[i] : least;
        greatest = values[i] > greatest ? values[i] : greatest;
        steps += step * step;
    }
    for (int i = 0; i < run.n; i++) {
        n_extreme += (float)(values[i] <= least || values[i] >= greatest);
    }
    const float found[4] = {run.first + run.mean, logf(spread), n_extreme / n, steps / 2.0f / n};
    for (int s = 0; s < 4; s++) {
        const float z = (found[s] - szvd_real(usual + 2 * s)) * szvd_real(usual + 2 * s + 1);
        if (!(fabsf(z) <= far) || (s == 1 && spread <= 1e-9f && z < -low)) {
            return 1;
        }
    }
    return 0;
}
