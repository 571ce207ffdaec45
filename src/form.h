/* Which forms of key this release knows. */
#ifndef LINEBLOOM_FORM_H
#define LINEBLOOM_FORM_H

#include <linebloom/bloom.h>

static inline bool is_known_form(uint64_t form) {
    const uint32_t numeric = BLOOM_FORM_U64 | BLOOM_FORM_DIGITS;
    const uint64_t known = BLOOM_FORM_TRIM | BLOOM_FORM_IGNORE_CASE | numeric | BLOOM_FORM_UUID |
                           BLOOM_FORM_PARTS(255);
    return !(form & ~known) && BLOOM_FORM_PARTS_OF(form) != 1 &&
           !(form & BLOOM_FORM_UUID && form & numeric);
}

#endif
