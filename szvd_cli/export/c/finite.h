#pragma once
#include <math.h>

/* Tell whether all n values are finite. */
static int szvd_all_finite(const float *values, int n)
{
    for (int i = 0; i < n; i++) {
        if (!isfinite(values[i])) {
            return 0;
        }
    }
    return 1;
}
