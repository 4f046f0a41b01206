#pragma once
#include <math.h>
#include "centre.h"
#include "dot.h"
#include "series.h"
#include "summary.h"

#define SZVD_TINY 1e-9f

/* The keys of the measures in a model file. */
enum {
    SZVD_MEAN, SZVD_SPREAD, SZVD_MINIMUM, SZVD_MAXIMUM, SZVD_MEDIAN, SZVD_5TH_PERCENTILE,
    SZVD_LOWER_QUARTILE, SZVD_UPPER_QUARTILE, SZVD_95TH_PERCENTILE, SZVD_MEAN_SLOPE,
    SZVD_LEAST_SLOPE, SZVD_GREATEST_SLOPE, SZVD_STEP_SIZE, SZVD_ROUGHNESS, SZVD_SKEWNESS,
    SZVD_KURTOSIS, SZVD_CROSSINGS
};

/* Return the value that would stand at `rank` if all n were sorted, by Hoare's selection. */
static float szvd_select(float *values, int n, int rank)
{
    int low = 0, high = n - 1;
    while (low < high) {
        const float pivot = values[rank];
        int i = low, j = high;
        while (i <= j) {
            while (values[i] < pivot) {
                i++;
            }
            while (values[j] > pivot) {
                j--;
            }
            if (i <= j) {
                const float moved = values[i];
                values[i++] = values[j];
                values[j--] = moved;
            }
        }
        low = j < rank ? i : low;
        high = rank < i ? j : high;
    }
    return values[rank];
}

/* Replace n values by the n - 1 steps between them, times `way`. */
static void szvd_steps(float *values, int n, float way)
{
    for (int i = 0; i + 1 < n; i++) {
        values[i] = way * (values[i + 1] - values[i]);
    }
}

static float szvd_log_mean_size(const float *values, int n)
{
    float sum = 0.0f;
    for (int i = 0; i < n; i++) {
        sum += fabsf(values[i]);
    }
    return logf(sum / (float)n + SZVD_TINY);
}

/* Return a measure that is blind to the level of n values. */
static float szvd_measure_of_shape(float *values, int n, int measure)
{
    szvd_centre(values, n);
    const float spread = sqrtf(szvd_dot(values, values, n) / (float)n) + SZVD_TINY;
    float cubes = 0.0f, fourths = 0.0f;
    int crossings = 0;
    for (int i = 0; i < n; i++) {
        const float z = values[i] / spread;
        cubes += z * z * z;
        fourths += z * z * z * z;
        crossings += i > 0 && (values[i] > 0.0f) != (values[i - 1] > 0.0f);
    }
    switch (measure) {
    case SZVD_SPREAD:
        return logf(spread);
    case SZVD_SKEWNESS:
        return cubes / (float)n;
    case SZVD_KURTOSIS:
        return logf(fourths / (float)n + SZVD_TINY);
    default:
        return (float)crossings / (float)(n - 1);
    }
}

/* Return a measure of n values, which it spoils. `rank` is that of an order statistic, and `way`
 * is -1 if the axis falls. */
static float szvd_measure(float *values, int n, int measure, int rank, float way)
{
    if (measure == SZVD_MEAN) {
        return szvd_centre(values, n);
    }
    if (measure == SZVD_SPREAD || measure >= SZVD_SKEWNESS) {
        return szvd_measure_of_shape(values, n, measure);
    }
    if (measure <= SZVD_95TH_PERCENTILE) {
        return szvd_select(values, n, rank);
    }
    if (measure == SZVD_MEAN_SLOPE) {
        return way * (values[n - 1] - values[0]) / (float)(n - 1);
    }
    szvd_steps(values, n, way);
    if (measure == SZVD_STEP_SIZE) {
        return szvd_log_mean_size(values, n - 1);
    }
    if (measure == SZVD_ROUGHNESS) {
        szvd_steps(values, n - 1, 1.0f);
        return szvd_log_mean_size(values, n - 2);
    }
    return szvd_select(values, n - 1, measure == SZVD_LEAST_SLOPE ? 0 : n - 2);
}

/* Compute some statistics. `work` holds one channel. */
static void szvd_statistics(const szvd_series *series, const szvd_summary *statistics,
                            const int *ranks, int count, float way, float *work, float *features)
{
    for (int j = 0; j < count; j++) {
        const szvd_summary *one = statistics + j;
        const int n = one->end - one->first;
        szvd_load(series, one->channel, one->first, n, work);
        const float value = szvd_measure(work, n, one->measure, ranks[j], way);
        features[j] = szvd_clip(value, one->low, one->high);
    }
}
