/* Queries of one key, compiled into the caller: for a hash join's inner loop, or a service that has
 * one key at a time. Where there are many keys at hand, a batch is faster still.
 *
 *     bloom_inline view = bloom_inline_of(filter);
 *     for (size_t row = 0; row < rows; row++)
 *         if (bloom_inline_query_u64(&view, keys[row])) probe_table(row);
 *
 * They give the library's answers for every plain filter, with any compiler flags. They are fastest
 * on half blocks (BLOOM_HALF_BLOCK), in a program built with AVX2 or for 64-bit ARM. Where inlining
 * would be slower, they call the library.
 *
 * Hazards
 * - A view is good for as long as its filter is. It may be copied, and needs no ending.
 * - The rules for threads are those of bloom_query_u64. A view sees later adds, from other threads
 *   and processes too, just as that call does.
 * - Names that end with an underscore are private.
 */
#ifndef LINEBLOOM_INLINE_H
#define LINEBLOOM_INLINE_H

#include <linebloom/bloom.h>

/* ThreadSanitizer cannot follow vector loads, so under it the library is called. */
#if defined(__SANITIZE_THREAD__)
#define BLOOM_INLINE_CALLS_
#elif defined(__has_feature)
#if __has_feature(thread_sanitizer)
#define BLOOM_INLINE_CALLS_
#endif
#endif

#if defined(BLOOM_INLINE_CALLS_) || !defined(__GNUC__) || !defined(__SIZEOF_INT128__)
#elif defined(__AVX2__) && !defined(_WIN32) /* where GCC cannot align a stack for its vectors */
#define BLOOM_INLINE_AVX2_
#include <immintrin.h>
#elif defined(__AARCH64EL__) && defined(__ARM_NEON)
#define BLOOM_INLINE_NEON_
#include <arm_neon.h>
#endif

#ifdef __cplusplus
#define BLOOM_CAST_(type, value) static_cast<type>(value)
extern "C" {
#else
#define BLOOM_CAST_(type, value) ((type)(value))
#endif

/* 64 bytes on every system, for good. Its fields are private. */
typedef struct bloom_inline {
    uint64_t layout_; /* one that this header does not know goes to the library */
    uint64_t count_;  /* of the blocks, or halves, among which a hash chooses */
    uint64_t salt_;
    const bloom_filter *filter_;
    const unsigned char *bits_;
    const struct bloom_inline_calls_ *calls_;
    const uint64_t *idle_by_rotation_;
    unsigned char spare_[64 - 3 * sizeof(uint64_t) - 4 * sizeof(void *)];
} bloom_inline;

BLOOM_API bloom_inline bloom_inline_of(const bloom_filter *filter) BLOOM_SYMBOL(inline_of);

/* As bloom_query_u64. */
static inline bool bloom_inline_query_u64(const bloom_inline *view, uint64_t key);

/* As bloom_query_hashes, for one hash. */
static inline bool bloom_inline_query_hash(const bloom_inline *view, uint64_t hash);

/* Starts to fetch what a query of this hash will read. In a filter that does not fit the cache,
 * call it some 16 keys ahead. */
static inline void bloom_inline_prefetch_hash(const bloom_inline *view, uint64_t hash);

/* ---- The rest is private. docs/format.md defines the bits. ---- */

struct bloom_inline_calls_ {
    bool (*query_hash)(const bloom_filter *filter, uint64_t hash);
    void (*prefetch_hash)(const bloom_filter *filter, uint64_t hash);
};

enum { BLOOM_INLINE_HALF_ = 1, BLOOM_INLINE_ONE_ROUND_ = 2, BLOOM_INLINE_TWO_ROUNDS_ = 3 };

#if defined(__GNUC__) && defined(__SIZEOF_INT128__)
#define BLOOM_INLINE_LOCATES_

/* These two give an offset in bytes. */
static inline uint64_t bloom_inline_half_(const bloom_inline *view, uint64_t hash) {
    return ((hash >> 32) * view->count_ >> 32) * 32;
}

static inline uint64_t bloom_inline_block_(const bloom_inline *view, uint64_t hash) {
    __extension__ typedef unsigned __int128 wide;
    return BLOOM_CAST_(uint64_t, BLOOM_CAST_(wide, hash) * view->count_ >> 64) * 64;
}

/* The compiler knows nothing of this address. So it cannot reuse bits that it read for an earlier
 * query, which another thread may since have added to. */
static inline const void *bloom_inline_bits_at_(const bloom_inline *view, uint64_t offset) {
    __asm__ __volatile__("" : "+r"(offset));
    return view->bits_ + offset;
}

/* The hash but for its last step. */
static inline uint64_t bloom_inline_product_(const bloom_inline *view, uint64_t key) {
    key ^= view->salt_;
    key = (key ^ key >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
    return (key ^ key >> 27) * UINT64_C(0x94d049bb133111eb);
}

static inline uint64_t bloom_inline_hash_(const bloom_inline *view, uint64_t key) {
    uint64_t product = bloom_inline_product_(view, key);
    return product ^ product >> 31;
}

static inline const uint32_t *bloom_inline_salts_(void) {
    static const uint32_t salts[8] = {0x47b6137b, 0x44974d91, 0x8824ad5b, 0xa2b7289d,
                                      0x705495c7, 0x2df1424b, 0x9efc4947, 0x5c6bfb31};
    return salts;
}
#endif

#if defined(BLOOM_INLINE_AVX2_)
static inline __m256i bloom_inline_load_(const void *bits, size_t index) {
    return _mm256_loadu_si256(BLOOM_CAST_(const __m256i_u *, bits) + index);
}

static inline bool bloom_inline_test_half_(const void *half, __m128i hash) {
    __m256i products = _mm256_mullo_epi32(_mm256_broadcastd_epi32(hash),
                                          bloom_inline_load_(bloom_inline_salts_(), 0));
    __m256i mask = _mm256_sllv_epi32(_mm256_set1_epi32(1), _mm256_srli_epi32(products, 27));
    return _mm256_testc_si256(bloom_inline_load_(half, 0), mask) != 0;
}

static inline bool bloom_inline_in_half_(const bloom_inline *view, uint64_t hash) {
    return bloom_inline_test_half_(bloom_inline_bits_at_(view, bloom_inline_half_(view, hash)),
                                   _mm_cvtsi32_si128(BLOOM_CAST_(int, hash)));
}

/* Hashing keeps the integer units busy, so the vector units finish it and find the half. */
static inline bool bloom_inline_key_in_half_(const bloom_inline *view, uint64_t key) {
    __m128i product = _mm_cvtsi64_si128(BLOOM_CAST_(long long, bloom_inline_product_(view, key)));
    __m128i hash = _mm_xor_si128(product, _mm_srli_epi64(product, 31));
    __m128i count = _mm_cvtsi64_si128(BLOOM_CAST_(long long, view->count_));
    __m128i half = _mm_srli_epi64(_mm_mul_epu32(_mm_srli_epi64(hash, 32), count), 32);
    uint64_t offset = BLOOM_CAST_(uint64_t, _mm_cvtsi128_si64(_mm_slli_epi64(half, 5)));
    return bloom_inline_test_half_(bloom_inline_bits_at_(view, offset), hash);
}

/* Each byte of `probe` names a bit of one word, or is past 63 and names none. */
static inline bool bloom_inline_in_block_(const bloom_inline *view, uint64_t hash) {
    uint64_t probe = (hash * UINT64_C(0x9e3779b97f4a7c15) & UINT64_C(0x3f3f3f3f3f3f3f3f)) |
                     view->idle_by_rotation_[BLOOM_CAST_(uint32_t, hash) >> 29];
    __m256i bytes = _mm256_set1_epi64x(BLOOM_CAST_(long long, probe));
    __m256i low = _mm256_shuffle_epi8(bytes, _mm256_setr_epi64x(-256, -255, -254, -253));
    __m256i high = _mm256_shuffle_epi8(bytes, _mm256_setr_epi64x(-252, -251, -250, -249));
    const void *block = bloom_inline_bits_at_(view, bloom_inline_block_(view, hash));
    __m256i one = _mm256_set1_epi64x(1);
    __m256i missing = _mm256_or_si256(
        _mm256_andnot_si256(bloom_inline_load_(block, 0), _mm256_sllv_epi64(one, low)),
        _mm256_andnot_si256(bloom_inline_load_(block, 1), _mm256_sllv_epi64(one, high)));
    return _mm256_testz_si256(missing, missing) != 0;
}

#elif defined(BLOOM_INLINE_NEON_)
static inline uint32x4_t bloom_inline_missing_(const void *half, uint64_t hash, size_t part) {
    uint32x4_t products =
        vmulq_n_u32(vld1q_u32(bloom_inline_salts_() + 4 * part), BLOOM_CAST_(uint32_t, hash));
    uint32x4_t mask = vshlq_u32(vdupq_n_u32(1), vreinterpretq_s32_u32(vshrq_n_u32(products, 27)));
    uint8x16_t words = vld1q_u8(BLOOM_CAST_(const uint8_t *, half) + 16 * part);
    return vbicq_u32(mask, vreinterpretq_u32_u8(words));
}

static inline bool bloom_inline_in_half_(const bloom_inline *view, uint64_t hash) {
    const void *half = bloom_inline_bits_at_(view, bloom_inline_half_(view, hash));
    uint32x4_t missing =
        vorrq_u32(bloom_inline_missing_(half, hash, 0), bloom_inline_missing_(half, hash, 1));
    return vgetq_lane_u64(vreinterpretq_u64_u32(vpmaxq_u32(missing, missing)), 0) == 0;
}

static inline bool bloom_inline_key_in_half_(const bloom_inline *view, uint64_t key) {
    return bloom_inline_in_half_(view, bloom_inline_hash_(view, key));
}
#endif

static inline bool bloom_inline_query_u64(const bloom_inline *view, uint64_t key) {
#if defined(BLOOM_INLINE_AVX2_) || defined(BLOOM_INLINE_NEON_)
    if (__builtin_expect(view->layout_ == BLOOM_INLINE_HALF_, 1)) {
        return bloom_inline_key_in_half_(view, key);
    }
#endif
#if defined(BLOOM_INLINE_AVX2_)
    if (__builtin_expect(view->layout_ == BLOOM_INLINE_ONE_ROUND_, 1)) {
        return bloom_inline_in_block_(view, bloom_inline_hash_(view, key));
    }
#endif
    return bloom_query_u64(view->filter_, key);
}

static inline bool bloom_inline_query_hash(const bloom_inline *view, uint64_t hash) {
#if defined(BLOOM_INLINE_AVX2_) || defined(BLOOM_INLINE_NEON_)
    if (__builtin_expect(view->layout_ == BLOOM_INLINE_HALF_, 1)) {
        return bloom_inline_in_half_(view, hash);
    }
#endif
#if defined(BLOOM_INLINE_AVX2_)
    if (__builtin_expect(view->layout_ == BLOOM_INLINE_ONE_ROUND_, 1)) {
        return bloom_inline_in_block_(view, hash);
    }
#endif
    return view->calls_->query_hash(view->filter_, hash);
}

static inline void bloom_inline_prefetch_hash(const bloom_inline *view, uint64_t hash) {
#ifdef BLOOM_INLINE_LOCATES_
    if (view->layout_ == BLOOM_INLINE_HALF_) {
        __builtin_prefetch(view->bits_ + bloom_inline_half_(view, hash));
        return;
    }
    if (view->layout_ == BLOOM_INLINE_ONE_ROUND_ || view->layout_ == BLOOM_INLINE_TWO_ROUNDS_) {
        __builtin_prefetch(view->bits_ + bloom_inline_block_(view, hash));
        return;
    }
#endif
    view->calls_->prefetch_hash(view->filter_, hash);
}

#ifdef __cplusplus
}
#endif

#endif
