#pragma once
#include "flash.h"

/* One measure of one channel, over a span of points or of frequencies. */
typedef struct {
    int channel, measure, first, end;
    float low, high; /* it is held between these */
} szvd_summary;

static szvd_summary szvd_summary_at(const szvd_summary *table, int j)
{
    szvd_summary one;
    SZVD_FETCH(one, table + j);
    return one;
}
