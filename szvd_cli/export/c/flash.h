#pragma once

/* An AVR would copy constants into its little RAM, so tables are read from flash by these. */
#ifdef __AVR__
#include <avr/pgmspace.h>
#define SZVD_FLASH PROGMEM
#define SZVD_FETCH(copy, entry) memcpy_P(&(copy), entry, sizeof(copy))
#else
#define SZVD_FLASH
#define SZVD_FETCH(copy, entry) ((copy) = *(entry))
#endif

static inline float szvd_real(const float *entry)
{
    float value;
    SZVD_FETCH(value, entry);
    return value;
}

static inline int szvd_whole(const int *entry)
{
    int value;
    SZVD_FETCH(value, entry);
    return value;
}
