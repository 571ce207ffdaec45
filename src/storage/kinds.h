/* What a stored filter of each kind may hold. A new kind is a row in kinds.c. */
#ifndef LINEBLOOM_KINDS_H
#define LINEBLOOM_KINDS_H

#include "stack.h"

typedef struct kind_rules {
    uint32_t first_version; /* of the format */
    uint32_t min_layers, max_layers;

    /* The fields that the kind uses. The others are zero. */
    bool has_rate;      /* the overall `fpr` */
    bool has_growth;    /* `blocks_per_key` and `max_bytes` */
    bool has_rotations; /* `rotations` */
    bool has_limits;    /* each layer's `limit` and `keys` */

    bool has_counts; /* after its blocks; `limit` is the side table's words, and `keys` the total */
    bool layers_are_alike;
    bool may_be_unclean;
    bool may_be_in_halves;
} kind_rules;

/* NULL for a number that this release does not know. */
const kind_rules *linebloom_kind_rules(uint64_t kind);

#endif
