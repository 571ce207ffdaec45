/* linebloom: cache-line-blocked Bloom filters.
 *
 * A filter answers "have I seen this key?". "No" is always right; "yes" is wrong at a rate that
 * you choose. Most programs need only these ten calls:
 *
 *     bloom_create(&filter, capacity, rate)                    make a filter
 *     bloom_add_batch(filter, keys, lengths, count, is_new)    add strings
 *     bloom_query_batch(filter, keys, lengths, count, found)   ask about strings
 *     bloom_add_batch_u64(filter, keys, count, is_new)         add integers
 *     bloom_query_batch_u64(filter, keys, count, found)        ask about integers
 *     bloom_query_bytes(filter, key, length)                   ask about one string
 *     bloom_save_file(filter, path, mode)                      in <linebloom/file.h>
 *     bloom_load_file(&filter, path, NULL)                     in <linebloom/file.h>
 *     bloom_status_string(status)                              say why a call failed
 *     bloom_destroy(filter)                                    free a filter
 *
 * Hazards
 * - Keys cannot be deleted, and a filter does not grow: past its capacity the rate rises. See
 *   <linebloom/counting.h>, <linebloom/growing.h> and <linebloom/expiring.h>.
 * - A byte string and a 64-bit value are different keys, even with the same bytes. Query a key
 *   the way it was added.
 * - The hashes are not cryptographic. If strangers choose the keys, use a secret, random seed.
 * - The calls that take hashes need those of the filter's own seed, and cannot tell. An engine may
 *   pass hashes of its own, if all 64 bits are well mixed and it queries the same way. Any others,
 *   such as 32-bit hashes or the identity, raise the rate: add those as 64-bit values.
 * - A filter only records the form of its keys. <linebloom/text.h> puts text in that form. Refuse
 *   a filter whose form has bits that your program does not know: it would miss every key.
 * - Calls that take a const filter may run together on any threads. A call that changes a filter
 *   needs it to itself, except for adds to a concurrent filter: see bloom_set_concurrent.
 * - Only calls that return a bloom_status check their arguments. The others cannot fail, and
 *   need valid pointers unless NULL is given a meaning.
 *
 * Conventions, in every header
 * - A call that makes something takes its result first, and sets a handle to NULL on failure.
 *   Other calls take the filter, then their inputs, then their outputs.
 * - The caller ends what it made: with `destroy`, with `release` if it is const, or with `close`
 *   if the filter lives on in a file or in Redis.
 * - A failed call leaks nothing and, unless it says otherwise, changes nothing.
 * - The library keeps no pointer to an argument unless the call says so. It never prints, aborts
 *   or starts a thread.
 * - In an optimised build, no call takes more than 48 KiB of stack. The calls on one key, batches
 *   and hashes take at most 12 KiB, if the filter has one block a key and is not concurrent.
 */
#ifndef LINEBLOOM_BLOOM_H
#define LINEBLOOM_BLOOM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#if defined(_WIN32) && defined(LINEBLOOM_BUILDING_SHARED)
#define BLOOM_API __declspec(dllexport)
#elif defined(__ELF__) && defined(LINEBLOOM_BUILDING_STATIC)
#define BLOOM_API __attribute__((visibility("protected"))) /* no other copy can stand in for it */
#elif defined(__GNUC__) && !defined(_WIN32)
#define BLOOM_API __attribute__((visibility("default")))
#else
#define BLOOM_API
#endif

/* A call of bloom_NAME links to linebloom1_NAME, so it cannot reach a function of the same name in
 * the host program, such as PostgreSQL's bloom_create. The libraries export both names. */
#if (defined(__GNUC__) || defined(__clang__)) && !defined(LINEBLOOM_PLAIN_NAMES)
#define BLOOM_SYMBOL(name) BLOOM_SYMBOL_AFTER(__USER_LABEL_PREFIX__, "linebloom1_" #name)
/* NOLINTNEXTLINE(bugprone-macro-parentheses): the strings must join */
#define BLOOM_SYMBOL_AFTER(prefix, symbol) __asm__(BLOOM_SYMBOL_QUOTE(prefix) symbol)
#define BLOOM_SYMBOL_QUOTE(prefix) #prefix
#else
#define BLOOM_SYMBOL(name)
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Version ---- */

#define BLOOM_VERSION_MAJOR 1
#define BLOOM_VERSION_MINOR 2
#define BLOOM_VERSION_PATCH 0
#define BLOOM_VERSION_NUMBER                                                                       \
    (BLOOM_VERSION_MAJOR * 10000 + BLOOM_VERSION_MINOR * 100 + BLOOM_VERSION_PATCH)

/* The version of the library that is running, as BLOOM_VERSION_NUMBER and as "1.2.0". */
BLOOM_API unsigned bloom_version_number(void) BLOOM_SYMBOL(version_number);
BLOOM_API const char *bloom_version_string(void) BLOOM_SYMBOL(version_string);

/* ---- Errors ---- */

/* The numbers never change. Later releases may add more. */
typedef enum bloom_status {
    BLOOM_OK = 0,

    /* Any call */
    BLOOM_ERROR_NULL = 1,   /* a pointer that is needed is NULL */
    BLOOM_ERROR_MEMORY = 2, /* out of memory */

    /* Settings */
    BLOOM_ERROR_OPTIONS = 10,        /* not set up with its INIT macro, or an unknown setting */
    BLOOM_ERROR_CAPACITY = 11,       /* 0, or more than any filter can hold */
    BLOOM_ERROR_FPR = 12,            /* not strictly between 0 and 1 */
    BLOOM_ERROR_FPR_FLOOR = 13,      /* not above bloom_lowest_fpr(capacity) */
    BLOOM_ERROR_TOO_LARGE = 14,      /* over 256 GiB (8 with half blocks), or the address space */
    BLOOM_ERROR_TOO_SMALL = 15,      /* the given bits cannot meet the given rate */
    BLOOM_ERROR_HASHES = 16,         /* not blocks_per_key times 1 to 16, or 8 with half blocks */
    BLOOM_ERROR_BLOCKS_PER_KEY = 17, /* over 32, or half blocks in a kind that lacks them */
    BLOOM_ERROR_KERNEL = 18,         /* an unknown kernel, or one that this CPU lacks */
    BLOOM_ERROR_GENERATIONS = 19,    /* an expiring filter's count of generations */
    BLOOM_ERROR_FORM = 20,           /* a form of key that is unknown, fixed, or missing */

    /* Whole filters */
    BLOOM_ERROR_MISMATCH = 30, /* the filters differ in seed, hashes, blocks_per_key or form */
    BLOOM_ERROR_SIZE = 31,     /* the sizes differ, and the one does not fold to the other */
    BLOOM_ERROR_FULL = 32,     /* a growing filter has reached its memory limit */

    /* Stored filters */
    BLOOM_ERROR_IO = 40,            /* the system refused; errno says why */
    BLOOM_ERROR_NOT_FOUND = 41,     /* no filter has that path or name */
    BLOOM_ERROR_EXISTS = 42,        /* that path or name is taken */
    BLOOM_ERROR_NOT_A_FILTER = 43,  /* it holds something else */
    BLOOM_ERROR_NEWER_VERSION = 44, /* written in a format that this release does not know */
    BLOOM_ERROR_TRUNCATED = 45,     /* cut short */
    BLOOM_ERROR_DAMAGED = 46,       /* a checksum or a field is wrong, or a part is missing */
    BLOOM_ERROR_UNCLEAN = 47,       /* a writer has it open, or did not close it: no checksum */
    BLOOM_ERROR_KIND = 48,          /* a filter of another kind, such as a growing one */
    BLOOM_ERROR_BUFFER = 49,        /* the buffer is too small */
    BLOOM_ERROR_REPLACED = 50,      /* deleted, or made again, while it was open */
    BLOOM_ERROR_OVERWRITTEN = 51,   /* another program wrote over the file while it was open */
    BLOOM_ERROR_NO_LOCKS = 52,      /* the file system has no locks, which writers need */

    /* Columns */
    BLOOM_ERROR_TYPE = 60,   /* an unsupported column type */
    BLOOM_ERROR_COLUMN = 61, /* a column's lengths, width or row numbers are out of range */

    /* Redis */
    BLOOM_ERROR_ADDRESS = 70,    /* not a valid redis:// address */
    BLOOM_ERROR_CONNECTION = 71, /* the server cannot be reached, or did not answer in time */
    BLOOM_ERROR_SERVER = 72,     /* the server refused a command */

    /* Text that its form refuses */
    BLOOM_ERROR_NOT_AN_INTEGER = 80, /* not a decimal integer that fits in 64 bits */
    BLOOM_ERROR_ROUNDED = 81,        /* a number with an exponent, such as 1.20256E+10 */
    BLOOM_ERROR_NOT_A_UUID = 82      /* not 32 hexadecimal digits, in one of the usual spellings */
} bloom_status;

/* A static sentence that names the cause. Never NULL. */
BLOOM_API const char *bloom_status_string(bloom_status status) BLOOM_SYMBOL(status_string);

/* ---- Options ---- */

/* Like malloc and free. The library aligns and zeroes the memory itself, and gives `release` the
 * size that it asked for. The struct is copied; `context` must outlive the filter. */
typedef struct bloom_allocator {
    void *(*allocate)(void *context, size_t size);
    void (*release)(void *context, void *memory, size_t size);
    void *context;
} bloom_allocator;

/* For bloom_options.flags: start with bloom_set_concurrent on. */
#define BLOOM_CONCURRENT 1U

/* For bloom_options.blocks_per_key: a key's eight bits lie in half a block, as in Parquet. That is
 * faster, and takes more memory: 6% more at a rate of 1%, and 19% at 1e-4. It is for plain filters
 * of up to 8 GiB, outside Redis. The value is a name, not a count. */
#define BLOOM_HALF_BLOCK 255U

/* The form of the key: flags that say what was done to text before it was added, so that whoever
 * asks can do the same. <linebloom/text.h> applies them; a filter only keeps them, in files and in
 * Redis too. docs/format.md defines each. 0 means that nothing is recorded. */
#define BLOOM_FORM_TRIM 1U        /* without blanks at either end */
#define BLOOM_FORM_U64 2U         /* read as a decimal integer, and added as a 64-bit value */
#define BLOOM_FORM_IGNORE_CASE 4U /* case-folded, and in NFC */
#define BLOOM_FORM_DIGITS 8U      /* only its digits */
#define BLOOM_FORM_UUID 16U       /* a UUID's 16 bytes; not with U64 or DIGITS */

/* Also in the form: each key is that of bloom_combine_columns for `n` parts, from 2 to 255, and the
 * flags apply to each part. BLOOM_FORM_PARTS_OF gives 0 for plain keys. */
#define BLOOM_FORM_PARTS(n) ((uint32_t)(n) << 8)
#define BLOOM_FORM_PARTS_OF(form) ((uint32_t)(form) >> 8 & 255U)

/* A filter from PostgreSQL records more. MIXED means that a key's parts are of several kinds, such
 * as a number and a text. Each of the first five parts, counted from 0, may have a type; a plain
 * key is part 0. FLOAT and DECIMAL change no key. A date or a time is a number, in the unit that
 * docs/format.md gives, so refuse a form that HAS_TIMES unless your keys are in that unit. */
typedef enum bloom_key_type {
    BLOOM_KEY_UNTYPED = 0,
    BLOOM_KEY_FLOAT = 1,
    BLOOM_KEY_DECIMAL = 2,
    BLOOM_KEY_DATE = 3,
    BLOOM_KEY_TIME = 4,
    BLOOM_KEY_TIME_ZONED = 5,
    BLOOM_KEY_TIMESTAMP = 6,
    BLOOM_KEY_TIMESTAMP_ZONED = 7
} bloom_key_type;

#define BLOOM_FORM_MIXED 0x80000000U
#define BLOOM_FORM_TYPES 0x7fff0000U /* the bits of all five types */
#define BLOOM_FORM_TYPED_PARTS 5U
#define BLOOM_FORM_TYPE(part, type) ((uint32_t)(type) << (16 + 3 * (part)))
#define BLOOM_FORM_TYPE_OF(form, part) ((uint32_t)(form) >> (16 + 3 * (part)) & 7U)
#define BLOOM_FORM_HAS_TIMES(form) ((((form) >> 2 | ((form) >> 1 & (form))) & 0x12490000U) != 0)

/* Start from BLOOM_OPTIONS_INIT; a zero field means the default. Give any two of capacity, fpr
 * and bits, and the third follows. Capacity or bits alone means a rate of 1%. With all three,
 * the bits must be enough for the rate. The struct only ever grows at the end. */
typedef struct bloom_options {
    uint64_t struct_size;
    uint64_t capacity;       /* distinct keys that the filter is to hold */
    double fpr;              /* false-positive rate when it holds that many */
    uint64_t bits;           /* size, rounded up to whole 512-bit blocks */
    uint32_t hashes;         /* k, the bits that a key sets; by default the best */
    uint32_t blocks_per_key; /* 1 (the default) to 32, or BLOOM_HALF_BLOCK */
    uint64_t seed;
    uint64_t flags;
    const bloom_allocator *allocator;
    uint64_t form; /* BLOOM_FORM flags */
} bloom_options;

#define BLOOM_OPTIONS_INIT                                                                         \
    { sizeof(bloom_options), 0, 0, 0, 0, 0, 0, 0, NULL, 0 }

/* For the calls that store a filter, in a file or in Redis: what to do if the place is taken. */
typedef enum bloom_save_mode {
    BLOOM_SAVE_NEW = 0,     /* fail with BLOOM_ERROR_EXISTS, even in a race */
    BLOOM_SAVE_REPLACE = 1, /* replace what is there, in one step */
    BLOOM_SAVE_SHARE = 2    /* bloom_redis_create_with only: open it, if the settings match */
} bloom_save_mode;

/* ---- Planning ---- */

/* A filter's settings with nothing left to default. Options with the same first six fields make
 * the same filter. */
typedef struct bloom_plan {
    uint64_t capacity;
    double fpr; /* the target, which the expected rate at capacity does not exceed */
    uint64_t bits;
    uint32_t hashes;
    uint32_t blocks_per_key;
    uint64_t seed;
    uint64_t bytes;
    uint64_t classic_bits;   /* the textbook formula's size for the same capacity and rate */
    uint64_t classic_hashes; /* and its k */
} bloom_plan;

/* What bloom_create_with would make. Allocates nothing, and takes microseconds. */
BLOOM_API bloom_status bloom_make_plan(bloom_plan *plan, const bloom_options *options)
    BLOOM_SYMBOL(make_plan);

/* The expected false-positive rate once a filter of this plan holds `keys` distinct keys. */
BLOOM_API double bloom_expected_fpr(const bloom_plan *plan, uint64_t keys)
    BLOOM_SYMBOL(expected_fpr);

/* keys / 2^64. Keys with the same 64-bit hash are one key, so no size reaches this rate. */
BLOOM_API double bloom_lowest_fpr(uint64_t keys) BLOOM_SYMBOL(lowest_fpr);

/* ---- Making a filter ---- */

typedef struct bloom_filter bloom_filter;

/* An empty filter, which the caller ends with bloom_destroy. */
BLOOM_API bloom_status bloom_create(bloom_filter **filter, uint64_t capacity, double fpr)
    BLOOM_SYMBOL(create);
BLOOM_API bloom_status bloom_create_with(bloom_filter **filter, const bloom_options *options)
    BLOOM_SYMBOL(create_with);

/* NULL is allowed. */
BLOOM_API void bloom_destroy(bloom_filter *filter) BLOOM_SYMBOL(destroy);

BLOOM_API void bloom_get_plan(const bloom_filter *filter, bloom_plan *plan) BLOOM_SYMBOL(get_plan);

/* Setting the form changes no bit, and is for a filter in memory: one that is open in place keeps
 * its file's, and gives BLOOM_ERROR_FORM. */
BLOOM_API uint32_t bloom_get_form(const bloom_filter *filter) BLOOM_SYMBOL(get_form);
BLOOM_API bloom_status bloom_set_form(bloom_filter *filter, uint32_t form) BLOOM_SYMBOL(set_form);

/* The bit array: its size, and its bytes, which are the same on every CPU (docs/format.md). The
 * pointer lasts as long as the filter. */
BLOOM_API size_t bloom_size_bytes(const bloom_filter *filter) BLOOM_SYMBOL(size_bytes);
BLOOM_API const void *bloom_data(const bloom_filter *filter) BLOOM_SYMBOL(data);

/* "scalar", "avx2", "avx512" or "neon"; all set the same bits. A filter starts with the fastest
 * that the CPU has, or with the one in the environment variable LINEBLOOM_KERNEL. If that one is
 * missing, every call that makes a filter fails with BLOOM_ERROR_KERNEL. */
BLOOM_API bloom_status bloom_set_kernel(bloom_filter *filter, const char *name)
    BLOOM_SYMBOL(set_kernel);
BLOOM_API const char *bloom_kernel_name(const bloom_filter *filter) BLOOM_SYMBOL(kernel_name);

/* While this is on, adds are lock-free and safe beside other adds and queries, and a key is
 * found from the moment its add returns. When threads add the same key at once, at least one is
 * told that it is new (unless it is a false positive), and more than one may be. Queries keep their
 * speed, but adds are slower, so turn it off to build on one thread. This call must not overlap an
 * add. Of those under "Whole filters", only bloom_get_health and a bloom_union into this filter
 * may. */
BLOOM_API void bloom_set_concurrent(bloom_filter *filter, bool concurrent)
    BLOOM_SYMBOL(set_concurrent);

/* ---- One key ---- */

/* An add returns true when the key was new, that is, when it changed the filter. `key` may be
 * NULL when `length` is 0. */
BLOOM_API bool bloom_add_bytes(bloom_filter *filter, const void *key, size_t length)
    BLOOM_SYMBOL(add_bytes);
BLOOM_API bool bloom_query_bytes(const bloom_filter *filter, const void *key, size_t length)
    BLOOM_SYMBOL(query_bytes);

/* For integers, and for other 64-bit values such as weak hashes. Let C widen narrower integers, so
 * that equal numbers are equal keys. */
BLOOM_API bool bloom_add_u64(bloom_filter *filter, uint64_t key) BLOOM_SYMBOL(add_u64);
BLOOM_API bool bloom_query_u64(const bloom_filter *filter, uint64_t key) BLOOM_SYMBOL(query_u64);

/* The 64-bit key of a float or a double, as columns use it. A whole number has the key of the
 * equal integer, so -0.0 is 0; all NaNs are one key. */
BLOOM_API uint64_t bloom_key_f64(double value) BLOOM_SYMBOL(key_f64);

/* ---- Batches ----
 *
 * A batch equals the single calls made in order, and is faster. It takes any count
 * and any alignment, and allocates nothing. `is_new` and `found` get a 0 or 1 per key. `bitmap`
 * gets (count + 7) / 8 bytes, with key i at bit i % 8 of byte i / 8 and spare bits zero. Each
 * may be NULL when not wanted. A query returns how many keys it found. */

/* Byte strings. `lengths` may be NULL for C strings. */
BLOOM_API void bloom_add_batch(bloom_filter *filter, const char *const *keys, const size_t *lengths,
                               size_t count, uint8_t *is_new) BLOOM_SYMBOL(add_batch);
BLOOM_API size_t bloom_query_batch(const bloom_filter *filter, const char *const *keys,
                                   const size_t *lengths, size_t count, uint8_t *found)
    BLOOM_SYMBOL(query_batch);
BLOOM_API size_t bloom_query_bitmap(const bloom_filter *filter, const char *const *keys,
                                    const size_t *lengths, size_t count, uint8_t *bitmap)
    BLOOM_SYMBOL(query_bitmap);

/* Byte strings of `width` bytes each, packed in one array: UUIDs, digests. */
BLOOM_API void bloom_add_batch_fixed(bloom_filter *filter, const void *keys, size_t width,
                                     size_t count, uint8_t *is_new) BLOOM_SYMBOL(add_batch_fixed);
BLOOM_API size_t bloom_query_batch_fixed(const bloom_filter *filter, const void *keys, size_t width,
                                         size_t count, uint8_t *found)
    BLOOM_SYMBOL(query_batch_fixed);
BLOOM_API size_t bloom_query_bitmap_fixed(const bloom_filter *filter, const void *keys,
                                          size_t width, size_t count, uint8_t *bitmap)
    BLOOM_SYMBOL(query_bitmap_fixed);

/* 64-bit values. */
BLOOM_API void bloom_add_batch_u64(bloom_filter *filter, const uint64_t *keys, size_t count,
                                   uint8_t *is_new) BLOOM_SYMBOL(add_batch_u64);
BLOOM_API size_t bloom_query_batch_u64(const bloom_filter *filter, const uint64_t *keys,
                                       size_t count, uint8_t *found) BLOOM_SYMBOL(query_batch_u64);
BLOOM_API size_t bloom_query_bitmap_u64(const bloom_filter *filter, const uint64_t *keys,
                                        size_t count, uint8_t *bitmap)
    BLOOM_SYMBOL(query_bitmap_u64);

/* ---- Hashes ----
 *
 * Every key becomes a 64-bit hash, which depends only on the key and the seed (docs/format.md), and
 * every kind of filter takes hashes. So a key can be hashed once for many filters of one seed, or
 * on another thread. Keys and outputs are as for batches. */

BLOOM_API void bloom_hash_batch(uint64_t seed, const char *const *keys, const size_t *lengths,
                                size_t count, uint64_t *hashes) BLOOM_SYMBOL(hash_batch);
BLOOM_API void bloom_hash_batch_fixed(uint64_t seed, const void *keys, size_t width, size_t count,
                                      uint64_t *hashes) BLOOM_SYMBOL(hash_batch_fixed);

/* `hashes` may be `keys` itself. */
BLOOM_API void bloom_hash_batch_u64(uint64_t seed, const uint64_t *keys, size_t count,
                                    uint64_t *hashes) BLOOM_SYMBOL(hash_batch_u64);

/* Adding the hash of a key, under the filter's seed, equals adding the key. */
BLOOM_API void bloom_add_hashes(bloom_filter *filter, const uint64_t *hashes, size_t count,
                                uint8_t *is_new) BLOOM_SYMBOL(add_hashes);
BLOOM_API size_t bloom_query_hashes(const bloom_filter *filter, const uint64_t *hashes,
                                    size_t count, uint8_t *found) BLOOM_SYMBOL(query_hashes);

/* ---- Whole filters ---- */

/* A filter in memory with the same keys, settings, form, kernel and allocator. It is not
 * concurrent. */
BLOOM_API bloom_status bloom_copy(bloom_filter **copy, const bloom_filter *filter)
    BLOOM_SYMBOL(copy);

BLOOM_API void bloom_clear(bloom_filter *filter) BLOOM_SYMBOL(clear);

/* True when both have the same size, hashes, blocks_per_key, seed and bits. */
BLOOM_API bool bloom_equal(const bloom_filter *filter, const bloom_filter *other)
    BLOOM_SYMBOL(equal);

/* Adds the keys of `source`, whose size must be that of `filter` or a multiple of it. Into a
 * concurrent filter, this may overlap adds, queries and other unions.
 *
 * Here and in bloom_intersect, `filter` keeps its form. The two forms must be equal, unless one is
 * 0 and the other has only TRIM, U64, IGNORE_CASE or DIGITS. If `source` has keys and no form, and
 * `filter` has a form, the keys are added but the result is BLOOM_ERROR_FORM: whoever applies the
 * form will miss those that are not in it. If you know that all are, set the source's form first.
 */
BLOOM_API bloom_status bloom_union(bloom_filter *filter, const bloom_filter *source)
    BLOOM_SYMBOL(union);

/* Keeps the keys that are also in `source`, which must have the same size. The result has more
 * false positives, and a higher estimate, than a filter built from the common keys. */
BLOOM_API bloom_status bloom_intersect(bloom_filter *filter, const bloom_filter *source)
    BLOOM_SYMBOL(intersect);

/* Like bloom_copy, but smaller: exactly the filter that the same keys would have made in `bits`,
 * which must be whole blocks and divide the current size. Capacity shrinks in proportion. */
BLOOM_API bloom_status bloom_fold(bloom_filter **folded, const bloom_filter *filter, uint64_t bits)
    BLOOM_SYMBOL(fold);

/* Folds to the smallest such size at which the keys now in the filter still meet `fpr`, or keeps
 * the size if none does. Sizes planned from a rate can be halved down to 32 KiB or less. */
BLOOM_API bloom_status bloom_fold_to_fpr(bloom_filter **folded, const bloom_filter *filter,
                                         double fpr) BLOOM_SYMBOL(fold_to_fpr);

typedef struct bloom_health {
    double fill;             /* the share of bits set; about a half at capacity */
    double fpr;              /* the false-positive rate now */
    uint64_t estimated_keys; /* distinct keys added */
    bool saturated;          /* too full to estimate: estimated_keys is only a lower bound */
} bloom_health;

/* Reads the whole filter. */
BLOOM_API void bloom_get_health(const bloom_filter *filter, bloom_health *health)
    BLOOM_SYMBOL(get_health);

/* ---- Columns ----
 *
 * For query engines: docs/joins.md is the guide. These calls allocate nothing. Integers agree with
 * the 64-bit calls, floats with bloom_key_f64, and text and binary with the byte-string calls.
 * Nulls are never added or selected. */

typedef enum bloom_type {
    BLOOM_TYPE_I8 = 1,
    BLOOM_TYPE_I16 = 2,
    BLOOM_TYPE_I32 = 3,
    BLOOM_TYPE_I64 = 4,
    BLOOM_TYPE_U8 = 5,
    BLOOM_TYPE_U16 = 6,
    BLOOM_TYPE_U32 = 7,
    BLOOM_TYPE_U64 = 8,
    BLOOM_TYPE_F32 = 9,
    BLOOM_TYPE_F64 = 10,
    BLOOM_TYPE_FIXED = 11,        /* `width` bytes a row */
    BLOOM_TYPE_STRING = 12,       /* text or binary, with int32_t offsets */
    BLOOM_TYPE_LARGE_STRING = 13, /* with int64_t offsets */
    BLOOM_TYPE_HASH = 14,         /* uint64_t hashes, as from bloom_hash_column */

    /* Only from <linebloom/arrow.h>, which puts what it needs in `offsets` and `width`. */
    BLOOM_TYPE_VIEW = 15,
    BLOOM_TYPE_DECIMAL = 16,
    BLOOM_TYPE_DICTIONARY = 17
} bloom_type;

/* Leave zero whatever does not apply. */
typedef struct bloom_column {
    bloom_type type;
    const void *values;
    const uint8_t *validity; /* an Arrow bitmap in which 0 is null, or NULL for no nulls */
    size_t length;           /* rows */
    size_t validity_offset;  /* the bit of `validity` that belongs to row 0 */
    const void *offsets;     /* strings: row i is values[offsets[i]] up to values[offsets[i + 1]] */
    size_t width;            /* BLOOM_TYPE_FIXED: bytes a row */
} bloom_column;

BLOOM_API bloom_status bloom_add_column(bloom_filter *filter, const bloom_column *column)
    BLOOM_SYMBOL(add_column);

/* Writes the numbers of the rows that may be in the filter, ascending, and their count. `rows`
 * needs room for column->length numbers, at most 2^32; those past the count are left undefined. */
BLOOM_API bloom_status bloom_select_column(const bloom_filter *filter, const bloom_column *column,
                                           uint32_t *rows, size_t *selected)
    BLOOM_SYMBOL(select_column);

/* The same, among the `count` rows of an earlier selection, whose order is kept. `rows` needs room
 * for `count` numbers, and may be `candidates` itself. */
BLOOM_API bloom_status bloom_select_among(const bloom_filter *filter, const bloom_column *column,
                                          const uint32_t *candidates, size_t count, uint32_t *rows,
                                          size_t *selected) BLOOM_SYMBOL(select_among);

/* The same as a bitmap of (column->length + 7) / 8 bytes, laid out as for a batch. It may be the
 * column's own validity. */
BLOOM_API bloom_status bloom_select_bitmap(const bloom_filter *filter, const bloom_column *column,
                                           uint8_t *bitmap, size_t *selected)
    BLOOM_SYMBOL(select_bitmap);

/* Writes each row's hash, for any kind of filter. That of a null row means nothing: as the values
 * of a BLOOM_TYPE_HASH column with the same validity, it is left out. */
BLOOM_API bloom_status bloom_hash_column(uint64_t seed, const bloom_column *column,
                                         uint64_t *hashes) BLOOM_SYMBOL(hash_column);

/* For composite joins: writes one 64-bit key per row of `count` columns of equal length, to be
 * used as a BLOOM_TYPE_U64 column. Both sides need the same seed and order of columns. `validity`
 * gets a bitmap of the rows that have no null; it may be NULL if no column has a bitmap. */
BLOOM_API bloom_status bloom_combine_columns(const bloom_column *columns, size_t count,
                                             uint64_t seed, uint64_t *keys, uint8_t *validity)
    BLOOM_SYMBOL(combine_columns);

#ifdef __cplusplus
}
#endif

#endif
