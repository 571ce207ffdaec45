// linebloom's inlined queries, in the same loop that Boost's single calls get.
#include <linebloom/inline.h>

#include "race.h"

namespace {

template <auto query> Call ask_each(const bloom_filter *filter) {
    return [=](const Keys &keys, size_t first, size_t count, uint8_t *__restrict found) {
        const bloom_inline view = bloom_inline_of(filter);
        const uint64_t *key = keys.numbers.data() + first;
        for (const uint64_t *end = key + count; key != end; ++key) *found++ = query(&view, *key);
    };
}

} // namespace

Call inlined_query(const bloom_filter *filter, KeyKind kind) {
    return kind == KeyKind::hash ? ask_each<bloom_inline_query_hash>(filter)
                                 : ask_each<bloom_inline_query_u64>(filter);
}
