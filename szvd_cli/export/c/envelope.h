#pragma once
#include <math.h>
#include "fft.h"
#include "summary.h"

/* Write n values of the envelope of a carrier band, from `values` on. `filter` is room for four
 * hops. */
static void szvd_demodulate(const float *values, float gain, int hop, int carrier,
                            szvd_complex *filter, float *envelope, int n)
{
    const int taps = 4 * hop;
    for (int i = 0; i < taps; i++) {
        const float weight = gain * (1.0f - szvd_turn(i, taps).real) / (float)taps;
        filter[i] = szvd_turn(2L * carrier * i % taps, taps);
        filter[i].real *= weight;
        filter[i].imaginary *= weight;
    }
    for (int t = 0; t < n; t++, values += hop) {
        float real = 0.0f, imaginary = 0.0f;
        for (int i = 1; i < taps; i++) {
            real += (values[i] - values[0]) * filter[i].real; /* a high level would swamp the sum */
            imaginary += (values[i] - values[0]) * filter[i].imaginary;
        }
        envelope[t] = sqrtf(real * real + imaginary * imaginary);
    }
}

/* Compute the logarithm of some bands of the envelope spectrum of one channel's first n points.
 * `work` holds two segments, and then four segments or eight hops, whichever is more. */
static void szvd_envelope(const szvd_series *series, const szvd_summary *bands, int count, int n,
                          int hop, int segment, int first_carrier, int end_carrier, float *work,
                          float *features)
{
    const int n_bins = segment / 2, n_values = n / hop - 3;
    const int length = n_values < segment ? n_values : segment, spare = n_values - length;
    const int gaps = (2 * spare + 7 * length / 8) / length;
    float *own = work, *most = work + n_bins, *envelope = work + segment;
    float *room = envelope + segment;
    szvd_run whole = szvd_run_of(series, szvd_summary_at(bands, 0).channel, 0, n);
    const float faint = 1e-3f * szvd_spread(&whole) + 1e-9f;
    for (int carrier = first_carrier; carrier < end_carrier; carrier++) {
        for (int number = 0; number <= gaps; number++) {
            const long start = gaps ? (long)number * spare / gaps : 0;
            szvd_run run = {envelope, length, 0.0f, 1.0f, 0.0f, 0.0f};
            szvd_demodulate(whole.values + start * hop, whole.gain, hop, carrier,
                            (szvd_complex *)room, envelope, length);
            const float level = szvd_centre_run(&run) + faint;
            const szvd_spectrum spectrum = szvd_spectrum_of(&run, segment, 1, 0, room);
            for (int b = 0; b < n_bins; b++) {
                own[b] = (number ? own[b] : 0.0f) + szvd_power(&spectrum, b, b + 1) / level / level;
            }
        }
        for (int b = 0; b < n_bins; b++) {
            most[b] = carrier > first_carrier && most[b] > own[b] ? most[b] : own[b];
        }
    }
    for (int j = 0; j < count; j++) {
        const szvd_summary band = szvd_summary_at(bands, j);
        float power = 0.0f;
        for (int b = band.first; b < band.end; b++) {
            power += most[b];
        }
        features[j] = szvd_clip(logf(power / (float)(gaps + 1) + 1e-6f), band.low, band.high);
    }
}
