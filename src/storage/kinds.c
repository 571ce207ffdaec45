#include "kinds.h"

static const kind_rules kinds[] = {
    [BLOOM_KIND_PLAIN] = {.first_version = 1,
                          .min_layers = 1,
                          .max_layers = 1,
                          .may_be_unclean = true,
                          .may_be_in_halves = true},
    [BLOOM_KIND_GROWING] = {.first_version = 1,
                            .min_layers = 1,
                            .max_layers = MAX_LAYERS,
                            .has_rate = true,
                            .has_growth = true,
                            .has_limits = true},
    [BLOOM_KIND_EXPIRING] = {.first_version = 1,
                             .min_layers = MIN_GENERATIONS,
                             .max_layers = MAX_LAYERS,
                             .has_rate = true,
                             .has_rotations = true,
                             .has_limits = true,
                             .layers_are_alike = true},
    [BLOOM_KIND_COUNTING] = {.first_version = 2,
                             .min_layers = 1,
                             .max_layers = 1,
                             .has_counts = true},
};

const kind_rules *linebloom_kind_rules(uint64_t kind) {
    return kind > 0 && kind < sizeof kinds / sizeof *kinds ? &kinds[kind] : NULL;
}
