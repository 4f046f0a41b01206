#pragma once
#include <math.h>
#include "rule.h"

/* Return the root mean square of the z-scores of the features that a rule uses. `usual` is a table
 * with a mean and the inverse of a deviation for each. */
static float szvd_feature_distance(const szvd_rule *rule, const float *features, const float *usual)
{
    float squares = 0.0f;
    for (int j = 0; j < rule->n_used; j++, usual += 2) {
        const float z = (szvd_departure(rule, features, j) - szvd_real(usual)) * szvd_real(usual + 1);
        squares += z * z;
    }
    return sqrtf(squares / (float)rule->n_used);
}
