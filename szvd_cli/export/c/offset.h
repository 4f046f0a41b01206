#pragma once
#include "flash.h"

/* Subtract a table from n values. */
static void szvd_subtract(float *values, int n, const float *table)
{
    for (int i = 0; i < n; i++) {
        values[i] -= szvd_real(table + i);
    }
}
