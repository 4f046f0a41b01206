#pragma once
#include <math.h>
#include "flash.h"

/* A linear rule. Each class's score is its log-odds against the first class. */
typedef struct {
    int n_classes, n_used;
    const int *places; /* of the values that it uses */
    const float *means;
    const float *weights;    /* n_used x (n_classes - 1) */
    const float *intercepts; /* n_classes */
    float farthest;          /* from its mean, that a value may be without overflow */
} szvd_rule;

static float szvd_departure(const szvd_rule *rule, const float *values, int j)
{
    return values[szvd_whole(rule->places + j)] - szvd_real(rule->means + j);
}

/* Score some values. Far ones are all drawn in alike, which keeps the order of the classes. */
static inline void szvd_apply_rule(const szvd_rule *rule, const float *values, float *scores)
{
    float farthest = rule->farthest;
    for (int j = 0; j < rule->n_used; j++) {
        farthest = fmaxf(farthest, fabsf(szvd_departure(rule, values, j)));
    }
    const float excess = farthest / rule->farthest;
    const float *weight = rule->weights;
    for (int c = 0; c < rule->n_classes; c++) {
        scores[c] = szvd_real(rule->intercepts + c) / excess;
    }
    for (int j = 0; j < rule->n_used; j++) {
        const float departure = szvd_departure(rule, values, j) / farthest;
        for (int c = 1; c < rule->n_classes; c++) {
            scores[c] += departure * rule->farthest * szvd_real(weight++);
        }
    }
}

/* Return the place of the highest of n values. */
static int szvd_highest(const float *values, int n)
{
    int best = 0;
    for (int c = 1; c < n; c++) {
        best = values[c] > values[best] ? c : best;
    }
    return best;
}

/* Turn n scores into probabilities, of which the share `doubt` is spread evenly. */
static void szvd_calibrate(const float *scores, int n, float doubt, float *probabilities)
{
    const float highest = scores[szvd_highest(scores, n)];
    float total = 0.0f;
    for (int c = 0; c < n; c++) {
        probabilities[c] = expf(fmaxf(scores[c] - highest, -60.0f));
        total += probabilities[c];
    }
    for (int c = 0; c < n; c++) {
        probabilities[c] = (1.0f - doubt) * probabilities[c] / total + doubt / (float)n;
    }
}
