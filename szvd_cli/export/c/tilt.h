#pragma once
#include <math.h>
#include "flash.h"

/* Rescale n probabilities, so that a class leads exactly where it reaches its threshold. The table
 * has 0 for a class with none. */
static void szvd_tilt(float *probabilities, int n, const float *thresholds)
{
    float best_other = 0.0f, total = 0.0f;
    for (int c = 0; c < n; c++) {
        best_other = fmaxf(best_other, szvd_real(thresholds + c) > 0.0f ? 0.0f : probabilities[c]);
    }
    for (int c = 0; c < n; c++) {
        const float own = probabilities[c], threshold = szvd_real(thresholds + c);
        if (threshold > 0.0f) {
            probabilities[c] = best_other * own / (1.0f - own) * (1.0f - threshold) / threshold;
        }
        total += probabilities[c];
    }
    for (int c = 0; c < n; c++) {
        probabilities[c] /= total;
    }
}
