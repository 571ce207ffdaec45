/* Which forms of key this release knows. */
#ifndef LINEBLOOM_FORM_H
#define LINEBLOOM_FORM_H

#include <linebloom/bloom.h>

/* Only numbers have types, and only in parts that the key has. */
static inline bool has_known_types(uint32_t form) {
    uint32_t parts = BLOOM_FORM_PARTS_OF(form);
    if (!(form & (BLOOM_FORM_TYPES | BLOOM_FORM_MIXED))) return true;
    for (uint32_t part = parts ? parts : 1; part < BLOOM_FORM_TYPED_PARTS; part++)
        if (BLOOM_FORM_TYPE_OF(form, part) != BLOOM_KEY_UNTYPED) return false;
    uint32_t flags = form & ~(BLOOM_FORM_TYPES | BLOOM_FORM_PARTS(255));
    return flags == BLOOM_FORM_U64 || (flags == BLOOM_FORM_MIXED && parts > 0);
}

static inline bool is_known_form(uint64_t form) {
    const uint32_t numeric = BLOOM_FORM_U64 | BLOOM_FORM_DIGITS;
    const uint64_t known = BLOOM_FORM_TRIM | BLOOM_FORM_IGNORE_CASE | numeric | BLOOM_FORM_UUID |
                           BLOOM_FORM_PARTS(255) | BLOOM_FORM_TYPES | BLOOM_FORM_MIXED;
    return !(form & ~known) && BLOOM_FORM_PARTS_OF(form) != 1 &&
           !(form & BLOOM_FORM_UUID && form & numeric) && has_known_types((uint32_t)form);
}

#endif
