#pragma once
#include <math.h>
#include "series.h"

typedef struct {
    float real, imaginary;
} szvd_complex;

/* A point that goes round the unit circle so many times in n steps, in place of a table. */
typedef struct {
    szvd_complex now, step;
    long cycles, n, angle;
    int age;
} szvd_rotor;

static inline szvd_complex szvd_times(szvd_complex a, szvd_complex b)
{
    const szvd_complex product = {a.real * b.real - a.imaginary * b.imaginary,
                                  a.real * b.imaginary + a.imaginary * b.real};
    return product;
}

static szvd_complex szvd_turn(long angle, long n)
{
    const float radians = -6.2831853f * ((float)(2 * angle > n ? angle - n : angle) / (float)n);
    const szvd_complex point = {cosf(radians), sinf(radians)};
    return point;
}

static szvd_rotor szvd_rotor_of(long cycles, long n)
{
    const szvd_rotor rotor = {{1.0f, 0.0f}, szvd_turn(cycles, n), cycles, n, 0, 0};
    return rotor;
}

/* Take a step. Every 16th is worked out afresh, so that rounding does not pile up. */
static inline void szvd_advance(szvd_rotor *rotor)
{
    rotor->angle += rotor->cycles;
    rotor->angle -= rotor->angle >= rotor->n ? rotor->n : 0;
    rotor->age = (rotor->age + 1) % 16;
    rotor->now = rotor->age || !rotor->cycles ? szvd_times(rotor->now, rotor->step)
                                              : szvd_turn(rotor->angle, rotor->n);
}

static void szvd_clear(szvd_complex *values, int n)
{
    for (int i = 0; i < n; i++) {
        values[i].real = values[i].imaginary = 0.0f;
    }
}

/* Transform n values by Stockham's FFT, a prime factor at a time. `to` holds n more. Return
 * whichever of the two has the result. */
static const szvd_complex *szvd_fft(szvd_complex *from, szvd_complex *to, int n)
{
    int factor = 2;
    for (int span = n, stride = 1; span > 1; span /= factor, stride *= factor) {
        while (span % factor) {
            factor++;
        }
        const int part = span / factor;
        szvd_clear(to, n);
        for (int k = 0; k < factor; k++) {
            szvd_rotor rotor = szvd_rotor_of(k, span);
            for (int t = 0, i = 0; t < span; t++, i = i + 1 < part ? i + 1 : 0) {
                szvd_complex *sums = to + stride * (factor * i + k);
                for (int q = 0; q < stride; q++) {
                    const szvd_complex term = szvd_times(from[stride * t + q], rotor.now);
                    sums[q].real += term.real;
                    sums[q].imaginary += term.imaginary;
                }
                szvd_advance(&rotor);
            }
        }
        szvd_complex *const result = to;
        to = from;
        from = result;
    }
    return from;
}

/* Of a spectrum of n points, the cycles that leave `residue` when divided by `folds`. A long
 * spectrum is taken in such parts, one after another, to save RAM. */
typedef struct {
    const szvd_complex *waves;
    int n, folds, residue;
} szvd_spectrum;

/* Taper a centred run, pad it to n points, and transform it. `work` holds 4 n / folds floats. */
static szvd_spectrum szvd_spectrum_of(const szvd_run *run, int n, int folds, int residue,
                                      float *work)
{
    const int size = n / folds;
    const float scale = sqrtf(4.0f / (3.0f * (float)run->n * ((float)run->n + 1.0f)));
    szvd_complex *folded = (szvd_complex *)work;
    szvd_rotor taper = szvd_rotor_of(1, run->n + 1L), shift = szvd_rotor_of(residue, n);
    szvd_clear(folded, size);
    for (int t = 0, i = 0; t < run->n; t++, i = i + 1 < size ? i + 1 : 0) {
        szvd_advance(&taper);
        const float value = szvd_at(run, t) * scale * (1.0f - taper.now.real);
        folded[i].real += value * shift.now.real;
        folded[i].imaginary += value * shift.now.imaginary;
        szvd_advance(&shift);
    }
    const szvd_spectrum spectrum = {szvd_fft(folded, folded + size, size), n, folds, residue};
    return spectrum;
}

/* Add up the power that a part has from `low` to `high` cycles. */
static float szvd_power_between(const szvd_spectrum *part, int low, int high)
{
    const int before = part->folds - 1 - part->residue;
    float power = 0.0f;
    for (int i = (low + before) / part->folds; i < (high + 1 + before) / part->folds; i++) {
        const szvd_complex wave = part->waves[i];
        power += wave.real * wave.real + wave.imaginary * wave.imaginary;
    }
    return power;
}

/* Return the power in some bins, where bin b is b + 1 cycles. A part also stands for its mirror
 * image, so the residues up to half of `folds` give all of it. */
static float szvd_power(const szvd_spectrum *part, int first, int end)
{
    const float power = szvd_power_between(part, first + 1, end);
    if (2 * part->residue % part->folds == 0) {
        return power;
    }
    return power + szvd_power_between(part, part->n - end, part->n - first - 1);
}
