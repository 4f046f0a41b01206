#pragma once

/* Move n values down, from `from` to `to`. */
static void szvd_keep(float *values, int to, int from, int n)
{
    for (int i = 0; i < n; i++) {
        values[to + i] = values[from + i];
    }
}
