#pragma once

/* A prepared series, with the scaling that a family of features learnt. */
typedef struct {
    const float *values;
    int stride, length;   /* from one channel to the next, and the points in use */
    const float *scaling; /* for each channel, its centre and its size */
} szvd_series;

/* Hold a value between two bounds. */
static float szvd_clip(float value, float low, float high)
{
    return value < low ? low : value > high ? high : value;
}

/* Write n scaled points of a channel, from `first` on, to `out`. */
static void szvd_load(const szvd_series *series, int channel, int first, int n, float *out)
{
    const float *values = series->values + channel * series->stride + first;
    const float centre = series->scaling[2 * channel];
    const float size = series->scaling[2 * channel + 1];
    for (int i = 0; i < n; i++) {
        out[i] = szvd_clip((values[i] - centre) / size, -1e9f, 1e9f);
    }
}
