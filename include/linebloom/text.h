/* Text under a form: the keys that the command, Python and SQL make of text, for programs in C.
 * Link linebloom::text, or ask pkg-config for linebloom-text. docs/keys.md is the guide.
 *
 *     bloom_hash_text(plan.seed, bloom_get_form(filter), texts, NULL, n, hashes, has_key, NULL);
 *     bloom_query_hashes(filter, hashes, n, found);
 *
 * Hazards
 * - A text may have no key, as a blank one has none under BLOOM_FORM_TRIM. Its hash means nothing:
 *   do not add it, and count it as not found.
 * - If BLOOM_FORM_PARTS_OF(form) is not 0, the filter's keys have that many parts, and it finds no
 *   hash from bloom_hash_text. These calls do not check that. Use bloom_text_parts.
 * - Case is folded by the Unicode version of the utf8proc that is linked.
 *
 * Any threads may make these calls at once. They take up to 24 KiB of stack, and allocate only for
 * a text of over 8 KiB, or to fold the case of text that is not ASCII.
 */
#ifndef LINEBLOOM_TEXT_H
#define LINEBLOOM_TEXT_H

#include <linebloom/bloom.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Puts each UTF-8 text in `form`, and gives its hash. `has_key` gets 0 for a text with no key, and
 * 1 for the others. `lengths` may be NULL for C strings.
 *
 * A text that the form refuses stops the call with BLOOM_ERROR_NOT_AN_INTEGER, BLOOM_ERROR_ROUNDED
 * or BLOOM_ERROR_NOT_A_UUID. `done`, which may be NULL, gets the number of texts whose results
 * were written: all of them, or else the index of that text. An unknown form is BLOOM_ERROR_FORM,
 * even if `count` is 0. */
BLOOM_API bloom_status bloom_hash_text(uint64_t seed, uint32_t form, const char *const *texts,
                                       const size_t *lengths, size_t count, uint64_t *hashes,
                                       uint8_t *has_key, size_t *done) BLOOM_SYMBOL(hash_text);

/* The same, but gives what bloom_combine_columns takes for one part of a key, as a BLOOM_TYPE_U64
 * column: the number under BLOOM_FORM_U64, and otherwise the hash. */
BLOOM_API bloom_status bloom_text_parts(uint64_t seed, uint32_t form, const char *const *texts,
                                        const size_t *lengths, size_t count, uint64_t *parts,
                                        uint8_t *has_key, size_t *done) BLOOM_SYMBOL(text_parts);

#ifdef __cplusplus
}
#endif

#endif
