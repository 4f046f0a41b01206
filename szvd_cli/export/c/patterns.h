#pragma once
#include <math.h>
#include "series.h"

#define SZVD_VALUES 11 /* of a pattern, in each of its channels */

enum { SZVD_OUTLINE, SZVD_EXACT, SZVD_OFTEN };

/* How some patterns see a series: through windows of means, in up to three channels. */
typedef struct {
    int n_channels, channels[3];
    int slope_span; /* 0 if it is of the values themselves */
    int spacing;    /* each value of a window is a mean of this many points */
    int step;       /* from the start of one window to the next */
} szvd_view;

/* A short shape, and how it is sought. */
typedef struct {
    int measure;
    int first, end; /* the points at which a match may begin */
    float level;    /* the correlation at which it occurs */
} szvd_pattern;

/* Return the standard deviation of a channel's values, or of their slopes over `span` points. */
static float szvd_deviation(szvd_run run, int span)
{
    const int n = run.n - span;
    float squares = 0.0f, mean = 0.0f;
    if (span == 0) {
        return szvd_spread(&run);
    }
    for (int i = 0; i < span; i++) {
        mean += (szvd_at(&run, n + i) - szvd_at(&run, i)) / (float)n;
    }
    for (int i = 0; i < n; i++) {
        const float departure = szvd_at(&run, i + span) - szvd_at(&run, i) - mean;
        squares += departure * departure;
    }
    return sqrtf(squares / (float)n) / (float)span;
}

/* Write a channel's window at point t, less its mean, and return that mean. */
static float szvd_window(const szvd_run *run, const szvd_view *view, int t, float *window)
{
    const int span = view->slope_span, spacing = view->spacing;
    const float start = span ? 0.0f : szvd_at(run, t);
    float mean = 0.0f;
    for (int v = 0; v < SZVD_VALUES; v++, t += spacing) {
        float sum = 0.0f;
        for (int i = t; i < t + span; i++) { /* the slopes in between cancel */
            sum += szvd_at(run, i + spacing) - szvd_at(run, i);
        }
        for (int i = t; i < t + spacing && !span; i++) {
            sum += szvd_at(run, i) - start;
        }
        window[v] = sum / (float)(spacing * (span ? span : 1));
        mean += window[v] / SZVD_VALUES;
    }
    for (int v = 0; v < SZVD_VALUES; v++) {
        window[v] -= mean;
    }
    return start + mean;
}

/* Return a window's product with a pattern, or for an exact one, less their squared distance. */
static float szvd_likeness(const float *pattern, int measure, const float *window,
                           const float *levels, int n_channels)
{
    float sum = 0.0f;
    for (int c = 0; c < n_channels; c++, pattern += SZVD_VALUES, window += SZVD_VALUES) {
        for (int v = 0; v < SZVD_VALUES; v++) {
            const float value = szvd_real(pattern + v), apart = window[v] + levels[c] - value;
            sum += measure == SZVD_EXACT ? -apart * apart : window[v] * value;
        }
    }
    return sum;
}

/* Match the patterns of one view, whose values follow each other in the table `values`. Those that
 * are matched by outline have mean 0 and length 1. */
static void szvd_patterns(const szvd_series *series, const szvd_view *entry,
                          const szvd_pattern *patterns, int count, const float *values,
                          float *features)
{
    szvd_view view;
    szvd_pattern one;
    szvd_run runs[3];
    float window[3 * SZVD_VALUES], levels[3], deviation = 0.0f;
    int first = series->length, end = 0;
    SZVD_FETCH(view, entry);
    const int size = SZVD_VALUES * view.n_channels;
    for (int c = 0; c < view.n_channels; c++) {
        runs[c] = szvd_run_of(series, view.channels[c], 0, series->length);
        deviation += szvd_deviation(runs[c], view.slope_span) / (float)view.n_channels;
    }
    for (int j = 0; j < count; j++) {
        SZVD_FETCH(one, patterns + j);
        features[j] = one.measure == SZVD_OFTEN ? 0.0f : -INFINITY;
        first = one.first < first ? one.first : first;
        end = one.end > end ? one.end : end;
    }
    /* A window counts as longer by this, so that a flat one matches nothing. */
    const float flat = 0.01f * sqrtf((float)size) * deviation + 1e-14f;
    for (int t = first; t < end; t += view.step) {
        float scatter = 0.0f;
        for (int c = 0; c < view.n_channels; c++) {
            levels[c] = szvd_window(runs + c, &view, t, window + c * SZVD_VALUES);
        }
        for (int v = 0; v < size; v++) {
            scatter += window[v] * window[v];
        }
        const float length = sqrtf(scatter) + flat;
        for (int j = 0; j < count; j++) {
            SZVD_FETCH(one, patterns + j);
            if (t < one.first || t >= one.end) {
                continue;
            }
            float found = szvd_likeness(values + j * size, one.measure, window, levels,
                                        view.n_channels);
            found /= one.measure == SZVD_EXACT ? (float)size : length;
            if (one.measure == SZVD_OFTEN) {
                features[j] += (float)(found > one.level);
            } else if (found > features[j]) {
                features[j] = found;
            }
        }
    }
    for (int j = 0; j < count; j++) {
        SZVD_FETCH(one, patterns + j);
        if (one.measure == SZVD_OFTEN) {
            features[j] /= (float)((one.end - one.first) / view.step);
        } else {
            const float best = one.measure == SZVD_EXACT ? 0.0f : 1.0f;
            features[j] = -sqrtf(fmaxf(best - features[j], 0.0f));
        }
    }
}
