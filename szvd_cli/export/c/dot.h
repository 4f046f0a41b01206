#pragma once

/* Return the sum of the products of n values and n others. */
static float szvd_dot(const float *values, const float *others, int n)
{
    float sum = 0.0f;
    for (int i = 0; i < n; i++) {
        sum += values[i] * others[i];
    }
    return sum;
}
