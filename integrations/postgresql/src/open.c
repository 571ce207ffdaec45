/* Opens and checks each filter once for a call in a statement, however it arrives.
 *
 * The server does not say whether an argument has changed since the last row. Its address proves
 * nothing: a correlated subquery or a PL/pgSQL variable puts each new filter where the last one
 * was. So the datum is compared with those that were opened, as it is and without being expanded:
 *
 * - A TOAST pointer names a value that never changes.
 * - A filter's first bytes, compressed or not, hold the checksum of all the rest. They are enough
 * if the datum has not moved. If it has, the server has just copied it, and it is compared in full,
 *   which costs no more. */
#include "extension.h"

#include <sys/mman.h>

#include <access/detoast.h>
#include <utils/memutils.h>

enum { FIRST_BYTES = 192, HUGE_PAGE = 2 << 20 };

/* Beyond the filter in use. */
#define MOST_KEPT_BYTES ((size_t)256 << 20)

typedef struct passed_datum {
    datum_storage storage;
    const char *bytes;
    size_t size;
} passed_datum;

static passed_datum as_passed(struct varlena *value) {
    if (VARATT_IS_EXTERNAL(value)) {
        if (VARATT_IS_EXTERNAL_ONDISK(value))
            return (passed_datum){ON_DISK, (const char *)value, VARSIZE_EXTERNAL(value)};
        value = detoast_attr(value); /* a pointer to memory, which proves nothing */
    }
    return (passed_datum){VARATT_IS_COMPRESSED(value) ? COMPRESSED : PLAIN, VARDATA_ANY(value),
                          VARSIZE_ANY_EXHDR(value)};
}

/* Enough for the header, though a compressor may stretch it, and put the length of a long run of
 * literals in front. */
static size_t first_bytes(passed_datum datum) {
    if (datum.size <= SMALL_DATUM) return datum.size;
    return FIRST_BYTES + (datum.storage == COMPRESSED ? datum.size / 128 : 0);
}

static bool was_opened_from(open_filter *filter, passed_datum datum) {
    if (filter->datum_size != datum.size || filter->storage != datum.storage) return false;
    size_t compared = datum.bytes == filter->last_address ? first_bytes(datum) : datum.size;
    if (memcmp(filter->datum, datum.bytes, compared) != 0) return false;
    filter->last_address = datum.bytes;
    return true;
}

static void release_view(void *filter) {
    bloom_release(((open_filter *)filter)->view);
}

/* The scan around each query pushes a large filter's pages out of the TLB, unless they are huge. */
static const char *aligned_copy(MemoryContext memory, const char *bytes, size_t size) {
    size_t alignment = size >= HUGE_PAGE / 4 ? HUGE_PAGE : CACHE_LINE;
    size_t whole = TYPEALIGN(alignment, size);
    char *space = MemoryContextAllocHuge(memory, whole + alignment);
    space += -(uintptr_t)space % alignment;
#ifdef MADV_HUGEPAGE
    if (alignment == HUGE_PAGE) (void)madvise(space, whole, MADV_HUGEPAGE);
#endif
    return memcpy(space, bytes, size);
}

/* Its memory starts under the row's, so that an error frees it. */
static open_filter *open_datum(Datum value, passed_datum datum) {
    MemoryContext memory =
        AllocSetContextCreate(CurrentMemoryContext, "linebloom filter", ALLOCSET_SMALL_SIZES);
    open_filter *filter = MemoryContextAllocZero(memory, sizeof *filter);
    filter->memory = memory;
    filter->release = (MemoryContextCallback){.func = release_view, .arg = filter};
    MemoryContextRegisterResetCallback(memory, &filter->release);

    filter->datum = aligned_copy(memory, datum.bytes, datum.size);
    filter->datum_size = datum.size;
    filter->storage = datum.storage;
    filter->last_address = datum.bytes;
    filter->bytes = filter->datum;
    filter->size = datum.size;
    if (datum.storage != PLAIN) {
        struct varlena *expanded = PG_DETOAST_DATUM(value);
        filter->size = VARSIZE(expanded) - VARHDRSZ;
        filter->bytes = aligned_copy(memory, VARDATA(expanded), filter->size);
        pfree(expanded);
    }

    sql_error error;
    filter->view = sql_open(filter->bytes, filter->size, &error);
    if (!filter->view) {
        MemoryContextDelete(memory);
        raise_error(&error);
    }
    bloom_plan plan;
    bloom_get_plan(filter->view, &plan);
    filter->inlined = bloom_inline_of(filter->view);
    filter->seed = plan.seed;
    filter->form = bloom_get_form(filter->view);
    filter->is_empty = sql_is_empty(filter->view);
    return filter;
}

/* Leaves room for one more. */
static void close_oldest(recent_filters *recent) {
    unsigned kept = 0;
    for (size_t bytes = 0; kept < recent->count && kept < RECENT_FILTERS - 1; kept++) {
        bytes += recent->filters[kept]->size;
        if (bytes > MOST_KEPT_BYTES) break;
    }
    while (recent->count > kept) MemoryContextDelete(recent->filters[--recent->count]->memory);
}

const open_filter *find_or_open(recent_filters *recent, Datum value, MemoryContext memory) {
    passed_datum datum = as_passed((struct varlena *)DatumGetPointer(value));
    unsigned place = 0;
    while (place < recent->count && !was_opened_from(recent->filters[place], datum)) place++;
    if (place == recent->count) {
        close_oldest(recent);
        place = recent->count;
        recent->filters[place] = open_datum(value, datum);
        MemoryContextSetParent(recent->filters[place]->memory, memory);
        recent->count++;
    }
    open_filter *filter = recent->filters[place];
    for (; place > 0; place--) recent->filters[place] = recent->filters[place - 1];
    recent->filters[0] = filter;
    return filter;
}
