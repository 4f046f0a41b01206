#pragma once
#include <math.h>
#include "centre.h"
#include "flash.h"

/* Give n values the gain and the level of a reference. Their product with `gain_finder` is their
 * own gain. Equal values have none, and become NaN. */
static void szvd_msc(float *values, int n, const float *gain_finder, float level)
{
    szvd_centre(values, n);
    float gain = 0.0f;
    for (int i = 0; i < n; i++) {
        gain += values[i] * szvd_real(gain_finder + i);
    }
    gain = fabsf(gain);
    for (int i = 0; i < n; i++) {
        values[i] = gain > 0.0f && isfinite(gain) ? values[i] / gain + level : NAN;
    }
}
