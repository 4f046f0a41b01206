#pragma once
#include <math.h>
#include "flash.h"

/* A Mahalanobis distance whose covariance is a few directions plus even noise. */
typedef struct {
    int n_channels, stride, length, n_directions;
    const float *scales;     /* these three are tables, with a value for each point */
    const float *directions; /* orthonormal, one after another */
    const float *variances;  /* along each direction, and last, along any other */
} szvd_covariance;

/* Return the distance of some values from a table of means. `along` is room for the directions. */
static float szvd_distance(const szvd_covariance *covariance, const float *values,
                           const float *means, float *along)
{
    const int n = covariance->n_directions, p = covariance->n_channels * covariance->length;
    float left = 0.0f, squares = 0.0f;
    for (int r = 0; r < n; r++) {
        along[r] = 0.0f;
    }
    /* The second pass takes the directions out point by point, as a difference of sums would be
     * lost to rounding. */
    for (int pass = 0; pass < 2; pass++) {
        for (int j = 0; j < p; j++) {
            const float value = values[j / covariance->length * covariance->stride +
                                       j % covariance->length];
            float z = (value - szvd_real(means + j)) / szvd_real(covariance->scales + j);
            for (int r = 0; r < n; r++) {
                const float weight = szvd_real(covariance->directions + (long)r * p + j);
                along[r] += pass ? 0.0f : z * weight;
                z -= pass ? along[r] * weight : 0.0f;
            }
            left += pass ? z * z : 0.0f;
        }
    }
    for (int r = 0; r < n; r++) {
        squares += along[r] * along[r] / szvd_real(covariance->variances + r);
    }
    return sqrtf(squares + left / szvd_real(covariance->variances + n));
}
