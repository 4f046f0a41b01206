#pragma once
#include <math.h>
#include "fft.h"
#include "summary.h"

/* How a course is summed up, by the codes of the model file. */
enum { SZVD_USUAL, SZVD_VARIATION, SZVD_CHANGE, SZVD_EARLY, SZVD_MIDWAY, SZVD_LATE, SZVD_RISE };

/* A row for each frame: the log power of each band, that of all together, and the frame's share of
 * the loudness. */
typedef struct {
    float *rows;
    int n_frames, n_bands;
} szvd_levels;

static inline float *szvd_row(const szvd_levels *levels, int f)
{
    return levels->rows + f * (levels->n_bands + 2);
}

/* Turn the power in the rows into its logarithm, against the loudest frame, and add the loudness. */
static void szvd_take_logarithms(const szvd_levels *levels)
{
    const int all = levels->n_bands;
    float loudest = 0.0f, loudness = 0.0f;
    for (int f = 0; f < levels->n_frames; f++) {
        loudest = fmaxf(loudest, szvd_row(levels, f)[all]);
    }
    for (int f = 0; f < levels->n_frames; f++) {
        float *row = szvd_row(levels, f);
        for (int b = 0; b <= all; b++) {
            row[b] = logf(row[b] / (loudest + 1e-24f) + 1e-6f);
        }
        row[all + 1] = expf(0.4f * row[all]);
        loudness += row[all + 1];
    }
    for (int f = 0; f < levels->n_frames; f++) {
        szvd_row(levels, f)[all + 1] /= loudness;
    }
}

/* Return a frame's share of power in some bands, or for all of them, its power. */
static float szvd_course(const szvd_levels *levels, const szvd_summary *one, int f)
{
    const float *row = szvd_row(levels, f);
    float sum = 0.0f;
    if (one->end - one->first == levels->n_bands) {
        return row[levels->n_bands];
    }
    for (int b = one->first; b < one->end; b++) {
        sum += row[b];
    }
    return sum / (float)(one->end - one->first) - row[levels->n_bands];
}

/* Sum up a course. Frames count by their loudness, and for a moment, by how near to it they are. */
static float szvd_sum_up(const szvd_levels *levels, const szvd_summary *one, int measure,
                         float mean)
{
    float sum = 0.0f, weights = 0.0f, elapsed = 0.0f, before = szvd_course(levels, one, 0);
    for (int f = 0; f < levels->n_frames; f++) {
        const float loudness = szvd_row(levels, f)[levels->n_bands + 1];
        const float now = szvd_course(levels, one, f);
        float weight = loudness, term = now;
        if (measure == SZVD_VARIATION) {
            term = (now - mean) * (now - mean);
        } else if (measure == SZVD_CHANGE) {
            term = fabsf(now - before);
        } else if (measure >= SZVD_EARLY) {
            const float away = 3.0f * (elapsed + loudness / 2.0f) - (float)(measure - SZVD_EARLY);
            weight *= expf(-2.0f * (away - 0.5f) * (away - 0.5f)) + 1e-6f;
        }
        sum += weight * term;
        weights += weight;
        elapsed += loudness;
        before = now;
    }
    return sum / weights;
}

/* Compute some features of one channel's first n points. `edges` is a table of n_bands + 1 bins.
 * `work` holds 4 frames, and then the rows. */
static void szvd_spectrogram(const szvd_series *series, const szvd_summary *table, int count, int n,
                             int frame, const int *edges, int n_bands, float *work, float *features)
{
    const szvd_levels levels = {work + 4 * frame, (n - frame) / (frame / 2) + 1, n_bands};
    const int channel = szvd_summary_at(table, 0).channel;
    for (int f = 0; f < levels.n_frames; f++) {
        szvd_run run = szvd_run_of(series, channel, f * (frame / 2), frame);
        szvd_centre_run(&run);
        const szvd_spectrum spectrum = szvd_spectrum_of(&run, frame, 1, 0, work);
        float *row = szvd_row(&levels, f);
        row[n_bands] = 0.0f;
        for (int b = 0; b < n_bands; b++) {
            row[b] = szvd_power(&spectrum, szvd_whole(edges + b), szvd_whole(edges + b + 1));
            row[n_bands] += row[b];
        }
    }
    szvd_take_logarithms(&levels);
    for (int j = 0; j < count; j++) {
        const szvd_summary one = szvd_summary_at(table, j);
        float value;
        if (one.measure == SZVD_RISE) {
            value = szvd_sum_up(&levels, &one, SZVD_LATE, 0.0f);
            value -= szvd_sum_up(&levels, &one, SZVD_EARLY, 0.0f);
        } else if (one.measure == SZVD_VARIATION) {
            const float mean = szvd_sum_up(&levels, &one, SZVD_USUAL, 0.0f);
            value = sqrtf(szvd_sum_up(&levels, &one, SZVD_VARIATION, mean));
        } else {
            value = szvd_sum_up(&levels, &one, one.measure, 0.0f);
        }
        features[j] = szvd_clip(value, one.low, one.high);
    }
}
