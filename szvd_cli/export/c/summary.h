#pragma once

/* One measure of one channel, over a span of points or of frequencies. */
typedef struct {
    int channel, measure, first, end;
    float low, high; /* it is held between these */
} szvd_summary;
