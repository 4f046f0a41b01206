#pragma once
#include <math.h>
#include "centre.h"
#include "dot.h"
#include "series.h"

#define SZVD_VALUES 11 /* of a pattern, in each of its channels */

enum { SZVD_OUTLINE, SZVD_EXACT, SZVD_OFTEN };

/* A short shape, and how it is sought. */
typedef struct {
    int n_channels, channels[3];
    int slope_span;  /* 0 if it is of the values themselves */
    int spacing;     /* each of its values is a mean of this many points */
    int is_new_view; /* the fields above are not those of the pattern before */
    int measure;
    int first, end, step; /* the points at which a match may begin */
    int start;            /* of its values, in the table of all the patterns' */
    float level;          /* the correlation at which it occurs */
} szvd_pattern;

/* Write a channel as a pattern sees it, less its level, to `out`. Return its standard deviation. */
static float szvd_smooth(const szvd_series *series, const szvd_pattern *pattern, int channel,
                         float *out, float *level)
{
    const int span = pattern->slope_span, spacing = pattern->spacing;
    const int n = series->length - span;
    szvd_load(series, channel, 0, series->length, out);
    for (int i = 0; i < n && span > 0; i++) {
        out[i] = (out[i + span] - out[i]) / (float)span;
    }
    *level = szvd_centre(out, n);
    const float deviation = sqrtf(szvd_dot(out, out, n) / (float)n);
    float sum = 0.0f;
    for (int i = 0; i < spacing - 1; i++) {
        sum += out[i];
    }
    for (int i = 0; i + spacing <= n && spacing > 1; i++) {
        const float leaving = out[i];
        sum += out[i + spacing - 1];
        out[i] = sum / (float)spacing;
        sum -= leaving;
    }
    return deviation;
}

/* Return the sum of squared differences between a pattern and the window that begins at `at`. */
static float szvd_squared_distance(const szvd_pattern *pattern, const float *values,
                                   const float *at, int stride, const float *levels)
{
    float sum = 0.0f;
    for (int c = 0; c < pattern->n_channels; c++, at += stride, values += SZVD_VALUES) {
        for (int v = 0; v < SZVD_VALUES; v++) {
            const float apart = at[v * pattern->spacing] + levels[c] - values[v];
            sum += apart * apart;
        }
    }
    return sum;
}

/* Return the correlation of a pattern, whose values have mean 0 and length 1, with the window that
 * begins at `at`. The window counts as longer by `flat`, so that a flat one matches nothing. */
static float szvd_correlation(const szvd_pattern *pattern, const float *values, const float *at,
                              int stride, float flat)
{
    float product = 0.0f, scatter = 0.0f;
    for (int c = 0; c < pattern->n_channels; c++, at += stride, values += SZVD_VALUES) {
        float sum = 0.0f, squares = 0.0f;
        for (int v = 1; v < SZVD_VALUES; v++) {
            const float value = at[v * pattern->spacing] - at[0];
            sum += value;
            squares += value * value;
            product += value * values[v];
        }
        scatter += squares - sum * sum / SZVD_VALUES;
    }
    return product / (sqrtf(scatter > 0.0f ? scatter : 0.0f) + flat);
}

/* Return how clearly a pattern is there, in channels that `szvd_smooth` has written. */
static float szvd_match(const szvd_pattern *pattern, const float *values, const float *smooth,
                        int stride, const float *levels, float deviation)
{
    const float n_values = (float)(SZVD_VALUES * pattern->n_channels);
    const float flat = 0.01f * sqrtf(n_values) * deviation + 1e-14f;
    float best = -INFINITY;
    int n_windows = 0, n_found = 0;
    for (int t = pattern->first; t < pattern->end; t += pattern->step) {
        const float likeness =
            pattern->measure == SZVD_EXACT
                ? -szvd_squared_distance(pattern, values, smooth + t, stride, levels)
                : szvd_correlation(pattern, values, smooth + t, stride, flat);
        best = likeness > best ? likeness : best;
        n_found += likeness > pattern->level;
        n_windows++;
    }
    if (pattern->measure == SZVD_OFTEN) {
        return (float)n_found / (float)n_windows;
    }
    return -sqrtf(pattern->measure == SZVD_EXACT ? -best / n_values : fmaxf(1.0f - best, 0.0f));
}

/* Match some patterns. `work` holds as many channels as any of them has. */
static void szvd_patterns(const szvd_series *series, const szvd_pattern *patterns, int count,
                          const float *values, float *work, float *features)
{
    const int n = series->length;
    float levels[3] = {0.0f}, deviation = 0.0f;
    for (int j = 0; j < count; j++) {
        const szvd_pattern *one = patterns + j;
        if (one->is_new_view) {
            deviation = 0.0f;
            for (int c = 0; c < one->n_channels; c++) {
                deviation += szvd_smooth(series, one, one->channels[c], work + c * n, levels + c);
            }
            deviation /= (float)one->n_channels;
        }
        features[j] = szvd_match(one, values + one->start, work, n, levels, deviation);
    }
}
