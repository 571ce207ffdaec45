#include "kinds.h"

const store_kind *const STORE_KINDS[] = {&plain_kind, &growing_kind, &expiring_kind, &counting_kind,
                                         NULL};

const store_kind *kind_with_id(bloom_kind id) {
    const store_kind *const *kind = STORE_KINDS;
    while (*kind && (*kind)->id != id) kind++;
    return *kind;
}
