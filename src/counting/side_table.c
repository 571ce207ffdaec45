#include "side_table.h"

#include "allocate.h"

static size_t *free_list(side_table *table, unsigned planes) {
    return &table->first_free[trailing_zeros(planes / FEWEST_PLANES)];
}

bool linebloom_resize_side_table(side_table *table, const bloom_allocator *allocator, size_t room) {
    if (room > PTRDIFF_MAX / WORD_BYTES) return false;
    uint8_t *words = linebloom_allocate(allocator, room * WORD_BYTES);
    if (!words) return false;
    if (table->words) memcpy(words, table->words, table->used * WORD_BYTES);
    linebloom_release(allocator, table->words, table->room * WORD_BYTES);
    table->words = words;
    table->room = room;
    return true;
}

bool linebloom_take_record(side_table *table, const bloom_allocator *allocator,
                           side_record *record) {
    size_t *first_free = free_list(table, record->planes);
    if (*first_free != 0) {
        record->place = *first_free - 1;
        *first_free = (size_t)load_little(plane_at(table, *record, 0));
        return true;
    }
    size_t needed = table->used + record->planes;
    if (needed > table->room && !linebloom_resize_side_table(table, allocator, needed + needed / 2))
        return false;
    record->place = table->used;
    table->used = needed;
    return true;
}

void linebloom_free_record(side_table *table, side_record record) {
    size_t *first_free = free_list(table, record.planes);
    store_little(plane_at(table, record, 0), *first_free);
    *first_free = (size_t)record.place + 1;
}

void linebloom_release_side_table(side_table *table, const bloom_allocator *allocator) {
    linebloom_release(allocator, table->words, table->room * WORD_BYTES);
    *table = (side_table){0};
}
