// Memory for the peers, on the kind of pages that linebloom gets for itself.
#ifndef BENCH_PAGES_H
#define BENCH_PAGES_H

#include <sys/mman.h>

#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <new>

constexpr size_t line_bytes = 64;
constexpr size_t huge_page_bytes = size_t{2} << 20;

// Covers the whole huge pages in the range, and is only a hint.
inline void ask_for_huge_pages([[maybe_unused]] uint8_t *memory, [[maybe_unused]] size_t bytes) {
#ifdef MADV_HUGEPAGE
    const size_t skip = -reinterpret_cast<uintptr_t>(memory) % huge_page_bytes;
    if (bytes >= skip + huge_page_bytes) madvise(memory + skip, bytes - skip, MADV_HUGEPAGE);
#endif
}

struct Free {
    void operator()(void *memory) const {
        std::free(memory);
    }
};
using Pages = std::unique_ptr<uint8_t[], Free>;

inline Pages zeroed_pages(size_t bytes) {
    const size_t alignment = bytes >= huge_page_bytes ? huge_page_bytes : line_bytes;
    const size_t rounded = (bytes + alignment - 1) / alignment * alignment;
    Pages pages(static_cast<uint8_t *>(std::aligned_alloc(alignment, rounded)));
    if (!pages) throw std::bad_alloc();
    ask_for_huge_pages(pages.get(), rounded);
    std::memset(pages.get(), 0, bytes);
    return pages;
}

#endif
