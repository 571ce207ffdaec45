// Boost.Bloom at its best: its fastest layout, huge pages, and XXH3 for strings.
#include <boost/bloom.hpp>
#include <boost/version.hpp>

#include <string_view>

#include "../suite/pages.h"
#include "../suite/xxh3.h"
#include "race.h"

static_assert(BOOST_VERSION >= 109000, "Boost.Bloom has bulk calls from 1.90 on");

namespace {

template <class T> struct HugePages {
    using value_type = T;
    HugePages() = default;
    template <class U> explicit HugePages(const HugePages<U> & /*other*/) {}
    T *allocate(size_t count) {
        return reinterpret_cast<T *>(zeroed_pages(count * sizeof(T)).release());
    }
    void deallocate(T *memory, size_t /*count*/) {
        std::free(memory);
    }
    bool operator==(const HugePages & /*other*/) const {
        return true;
    }
};

// A hash that is marked as avalanching is not mixed again.
struct AlreadyHashed {
    using is_avalanching = std::true_type;
    size_t operator()(uint64_t hash) const {
        return hash;
    }
};

struct Xxh3 {
    using is_avalanching = std::true_type;
    size_t operator()(std::string_view key) const {
        return XXH3_64bits(key.data(), key.size());
    }
};

// Reads the pointers and lengths that linebloom is given.
struct TextIterator {
    using iterator_category = std::random_access_iterator_tag;
    using value_type = std::string_view;
    using difference_type = ptrdiff_t;
    using pointer = void;
    using reference = std::string_view;

    const char *const *start;
    const size_t *length;

    std::string_view operator*() const {
        return {*start, *length};
    }
    TextIterator &operator++() {
        start++;
        length++;
        return *this;
    }
    TextIterator operator++(int) {
        return {start++, length++};
    }
    ptrdiff_t operator-(const TextIterator &other) const {
        return start - other.start;
    }
    bool operator==(const TextIterator &other) const {
        return start == other.start;
    }
    bool operator!=(const TextIterator &other) const {
        return start != other.start;
    }
};

template <class Key> auto key_at(const Keys &keys, size_t index) {
    if constexpr (std::is_integral_v<Key>) {
        return keys.numbers.data() + index;
    } else {
        return TextIterator{keys.starts.data() + index, keys.lengths.data() + index};
    }
}

template <class Key, class Hash, size_t bits> Entrant enter(uint64_t capacity, double fpr) {
    using Filter = boost::bloom::filter<Key, 1, boost::bloom::fast_multiblock32<bits>, 0, Hash,
                                        HugePages<unsigned char>>;
    const auto owner = std::make_shared<Filter>(capacity, fpr);
    Filter *filter = owner.get();
    const auto way = [](const char *name, bool adds, auto call) {
        return Way{name, adds, [=](const Keys &keys, size_t first, size_t count, uint8_t *found) {
                       call(key_at<Key>(keys, first), key_at<Key>(keys, first + count), found);
                   }};
    };
    // `found` is restricted, so that the filter's fields need not be read again after each answer.
    return {"Boost, " + std::to_string(bits) + " bits a key",
            owner,
            filter->array().data(),
            filter->array().size(),
            {way("batch", true, [=](auto key, auto end, uint8_t *) { filter->insert(key, end); }),
             way("batch", false,
                 [=](auto key, auto end, uint8_t *__restrict found) {
                     filter->may_contain(key, end, [&](const auto &, bool in) { *found++ = in; });
                 }),
             way("single", true,
                 [=](auto key, auto end, uint8_t *) {
                     for (Filter &own = *filter; key != end; ++key) own.insert(*key);
                 }),
             way("single", false, [=](auto key, auto end, uint8_t *__restrict found) {
                 for (const Filter &own = *filter; key != end; ++key)
                     *found++ = own.may_contain(*key);
             })}};
}

} // namespace

std::vector<Entrant> enter_boost(KeyKind kind, uint64_t capacity, double fpr) {
    if (kind == KeyKind::hash) return {enter<uint64_t, AlreadyHashed, 8>(capacity, fpr)};
    if (kind != KeyKind::u64) return {enter<std::string_view, Xxh3, 8>(capacity, fpr)};
    std::vector<Entrant> all = {enter<uint64_t, boost::hash<uint64_t>, 8>(capacity, fpr)};
    if (fpr < 1e-3) all.push_back(enter<uint64_t, boost::hash<uint64_t>, 16>(capacity, fpr));
    return all;
}

const char *boost_version() {
    return BOOST_LIB_VERSION;
}
