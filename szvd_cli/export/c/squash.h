#pragma once
#include <math.h>

/* Bring n features within -1 and 1. `scaling` holds the mean and the scale of each. */
static void szvd_squash(float *features, int n, const float *scaling)
{
    for (int j = 0; j < n; j++) {
        features[j] = tanhf((features[j] - scaling[2 * j]) / scaling[2 * j + 1]);
    }
}
