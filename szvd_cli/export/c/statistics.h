#pragma once
#include <math.h>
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

/* Return the value that would stand at `rank` if a run were sorted. The range that holds it is
 * halved until one value is left, which needs no copy. */
static float szvd_select(const szvd_run *run, int rank)
{
    float low = -INFINITY, high = INFINITY, middle = 0.0f;
    while (low < high) {
        float least = INFINITY, below = -INFINITY, above = INFINITY, greatest = -INFINITY;
        int n_below = 0;
        for (int i = 0; i < run->n; i++) {
            const float value = szvd_at(run, i);
            const float if_below = value <= middle ? value : -INFINITY;
            const float if_above = value <= middle ? INFINITY : value;
            n_below += value <= middle;
            least = value < least ? value : least;
            greatest = value > greatest ? value : greatest;
            below = if_below > below ? if_below : below;
            above = if_above < above ? if_above : above;
        }
        low = n_below > rank ? fmaxf(low, least) : above;
        high = n_below > rank ? below : fminf(high, greatest);
        if (rank == 0 || rank == run->n - 1) {
            return rank ? greatest : least;
        }
        middle = low / 2.0f + high / 2.0f;
        middle = middle < high ? middle : low;
    }
    return low;
}

/* Return a measure that is blind to the level of a run. */
static float szvd_measure_of_shape(szvd_run *run, int measure)
{
    const float spread = szvd_spread(run) + SZVD_TINY;
    float cubes = 0.0f, fourths = 0.0f, before = szvd_at(run, 0);
    int crossings = 0;
    if (measure == SZVD_SPREAD) {
        return logf(spread);
    }
    for (int i = 0; i < run->n; i++) {
        const float z = szvd_at(run, i) / spread;
        cubes += z * z * z;
        fourths += z * z * z * z;
        crossings += (z > 0.0f) != (before > 0.0f);
        before = z;
    }
    switch (measure) {
    case SZVD_SKEWNESS:
        return cubes / (float)run->n;
    case SZVD_KURTOSIS:
        return logf(fourths / (float)run->n + SZVD_TINY);
    default:
        return (float)crossings / (float)(run->n - 1);
    }
}

/* Return a measure of the steps from point to point. `way` is -1 if the axis falls. */
static float szvd_measure_of_steps(const szvd_run *run, int measure, float way)
{
    const int n = run->n - 1;
    float least = INFINITY, greatest = -INFINITY, sizes = 0.0f, bends = 0.0f, before = 0.0f;
    for (int i = 0; i < n; i++) {
        const float step = way * (szvd_at(run, i + 1) - szvd_at(run, i));
        least = step < least ? step : least;
        greatest = step > greatest ? step : greatest;
        sizes += fabsf(step);
        bends += i > 0 ? fabsf(step - before) : 0.0f;
        before = step;
    }
    switch (measure) {
    case SZVD_MEAN_SLOPE:
        return way * (szvd_at(run, n) - szvd_at(run, 0)) / (float)n;
    case SZVD_LEAST_SLOPE:
        return least;
    case SZVD_GREATEST_SLOPE:
        return greatest;
    case SZVD_STEP_SIZE:
        return logf(sizes / (float)n + SZVD_TINY);
    default:
        return logf(bends / (float)(n - 1) + SZVD_TINY);
    }
}

/* Compute some statistics. `ranks` is a table with the rank of each that is an order statistic. */
static void szvd_statistics(const szvd_series *series, const szvd_summary *table, int count,
                            const int *ranks, float way, float *features)
{
    for (int j = 0; j < count; j++) {
        const szvd_summary one = szvd_summary_at(table, j);
        szvd_run run = szvd_run_of(series, one.channel, one.first, one.end - one.first);
        float value;
        if (one.measure == SZVD_MEAN) {
            value = szvd_centre_run(&run);
        } else if (one.measure == SZVD_SPREAD || one.measure >= SZVD_SKEWNESS) {
            value = szvd_measure_of_shape(&run, one.measure);
        } else if (one.measure <= SZVD_95TH_PERCENTILE) {
            value = szvd_select(&run, szvd_whole(ranks + j));
        } else {
            value = szvd_measure_of_steps(&run, one.measure, way);
        }
        features[j] = szvd_clip(value, one.low, one.high);
    }
}
