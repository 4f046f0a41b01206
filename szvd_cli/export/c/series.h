#pragma once
#include <math.h>
#include "flash.h"

/* A prepared series, with the scaling that was learnt for its channels. */
typedef struct {
    const float *values;
    int stride, length;   /* from one channel to the next, and the points in use */
    const float *scaling; /* a table: for each channel, its centre and its size */
} szvd_series;

/* Some points of a channel. They are scaled as they are read, so that no copy takes up RAM. */
typedef struct {
    const float *values;
    int n;
    float centre, gain;
    float first, mean; /* what centring takes away, in two steps so that equal values give 0 */
} szvd_run;

/* Hold a value between two bounds. */
static inline float szvd_clip(float value, float low, float high)
{
    value = value < low ? low : value;
    return value > high ? high : value;
}

static szvd_run szvd_run_of(const szvd_series *series, int channel, int first, int n)
{
    const float *scaling = series->scaling + 2 * channel;
    const szvd_run run = {series->values + channel * series->stride + first, n,
                          szvd_real(scaling), 1.0f / szvd_real(scaling + 1), 0.0f, 0.0f};
    return run;
}

static inline float szvd_at(const szvd_run *run, int i)
{
    const float scaled = szvd_clip((run->values[i] - run->centre) * run->gain, -1e9f, 1e9f);
    return scaled - run->first - run->mean;
}

/* Make a run read as departures from its mean, and return that mean. */
static float szvd_centre_run(szvd_run *run)
{
    float sum = 0.0f;
    run->first = szvd_at(run, 0);
    for (int i = 0; i < run->n; i++) {
        sum += szvd_at(run, i);
    }
    run->mean = sum / (float)run->n;
    return run->first + run->mean;
}

/* Centre a run, and return its standard deviation. */
static inline float szvd_spread(szvd_run *run)
{
    float squares = 0.0f;
    szvd_centre_run(run);
    for (int i = 0; i < run->n; i++) {
        squares += szvd_at(run, i) * szvd_at(run, i);
    }
    return sqrtf(squares / (float)run->n);
}
