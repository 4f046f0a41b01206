#pragma once
#include <math.h>
#include "fft.h"
#include "summary.h"

/* Compute the logarithm of the power in some bands of one channel, or for measure 1, of its share.
 * `work` holds 4 / folds of a channel. */
static void szvd_bandpower(const szvd_series *series, const szvd_summary *bands, int count,
                           int folds, float *work, float *features)
{
    const int n = series->length;
    szvd_run run = szvd_run_of(series, szvd_summary_at(bands, 0).channel, 0, n);
    float total = 1e-24f;
    szvd_centre_run(&run);
    for (int residue = 0; 2 * residue <= folds; residue++) {
        const szvd_spectrum part = szvd_spectrum_of(&run, n, folds, residue, work);
        total += szvd_power(&part, 0, n / 2);
        for (int j = 0; j < count; j++) {
            const szvd_summary band = szvd_summary_at(bands, j);
            features[j] = (residue ? features[j] : 0.0f) + szvd_power(&part, band.first, band.end);
        }
    }
    for (int j = 0; j < count; j++) {
        const szvd_summary band = szvd_summary_at(bands, j);
        const float power = features[j] + 1e-12f * total;
        const float value = logf(band.measure == 1 ? power / total : power);
        features[j] = szvd_clip(value, band.low, band.high);
    }
}
