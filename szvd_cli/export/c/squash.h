#pragma once
#include <math.h>
#include "flash.h"

/* Bring n features within -1 and 1. `scaling` holds the mean and the scale of each. */
static void szvd_squash(float *features, int n, const float *scaling)
{
    for (int j = 0; j < n; j++) {
        const float mean = szvd_real(scaling + 2 * j);
        features[j] = tanhf((features[j] - mean) / szvd_real(scaling + 2 * j + 1));
    }
}
