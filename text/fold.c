#include "fold.h"

#include <stdlib.h>
#include <utf8proc.h>

enum { COMBINING_CLASSES = 256, SHORT_RUN = 16 };

void linebloom_finish_folder(case_folder *self) {
    free(self->decomposed.points);
    free(self->folded.points);
}

static bool reserve(code_points *list, size_t more) {
    if (more <= list->room - list->count) return true;
    if (more > SIZE_MAX / 16 - list->count) return false;
    size_t room = (list->count + more) / 2 * 3 + 64;
    int32_t *points = realloc(list->points, room * sizeof *points);
    if (!points) return false;
    list->points = points;
    list->room = room;
    return true;
}

static bool append_decomposed(code_points *list, int32_t point, utf8proc_option_t options) {
    for (size_t needed = 1; reserve(list, needed);) {
        size_t room = list->room - list->count;
        int unused = 0;
        needed = (size_t)utf8proc_decompose_char(point, list->points + list->count,
                                                 (utf8proc_ssize_t)room, options, &unused);
        if (needed > room) continue;
        list->count += needed;
        return true;
    }
    return false;
}

/* ---- Canonical order ----
 *
 * Each run of accents is sorted by combining class, stably. utf8proc's own sort takes time in the
 * square of a run's length. */

static uint8_t class_of(int32_t point) {
    return point < 0x300 ? 0 : (uint8_t)utf8proc_get_property(point)->combining_class;
}

static void insertion_sort(int32_t *run, size_t count) {
    for (size_t i = 1; i < count; i++) {
        int32_t point = run[i];
        size_t at = i;
        for (; at > 0 && class_of(run[at - 1]) > class_of(point); at--) run[at] = run[at - 1];
        run[at] = point;
    }
}

static void counting_sort(int32_t *run, size_t count, int32_t *spare) {
    size_t starts[COMBINING_CLASSES + 1] = {0};
    for (size_t i = 0; i < count; i++) starts[class_of(run[i]) + 1]++;
    for (size_t i = 1; i < COMBINING_CLASSES; i++) starts[i] += starts[i - 1];
    for (size_t i = 0; i < count; i++) spare[starts[class_of(run[i])]++] = run[i];
    memcpy(run, spare, count * sizeof *run);
}

static bool order_accents(code_points *list) {
    for (size_t start = 0, stop = 0; start < list->count; start = ++stop) {
        while (stop < list->count && class_of(list->points[stop]) != 0) stop++;
        size_t count = stop - start;
        if (count <= SHORT_RUN) {
            insertion_sort(list->points + start, count);
        } else if (reserve(list, count)) {
            counting_sort(list->points + start, count, list->points + list->count);
        } else {
            return false;
        }
    }
    return true;
}

/* ---- Folding ---- */

/* Some releases of utf8proc swallow U+11A7 after a syllable, so it never sees the two together. */
static size_t compose(int32_t *points, size_t count) {
    size_t kept = 0;
    for (size_t start = 0, stop = 0; start < count; start = stop) {
        for (stop++; stop < count && points[stop] != 0x11a7;) stop++;
        memmove(points + kept, points + start, (stop - start) * sizeof *points);
        kept += (size_t)utf8proc_normalize_utf32(points + kept, (utf8proc_ssize_t)(stop - start),
                                                 UTF8PROC_COMPOSE | UTF8PROC_STABLE);
    }
    return kept;
}

/* In place, since no character takes more bytes than its code point does. */
static size_t encode(int32_t *points, size_t count) {
    uint8_t *bytes = (uint8_t *)points;
    size_t length = 0;
    for (size_t i = 0; i < count; i++) {
        length += (size_t)utf8proc_encode_char(points[i], bytes + length);
    }
    return length;
}

bool linebloom_fold_case(case_folder *self, const char **text, size_t *length) {
    const utf8proc_option_t folding = UTF8PROC_DECOMPOSE | UTF8PROC_CASEFOLD;
    /* Folding turns one accent, U+0345, into a letter, so accents must first be put in order. Only
     * Greek has it, alone (0xCD 0x85) or within a letter (0xE1 ...). */
    bool orders_first = memchr(*text, 0xcd, *length) || memchr(*text, 0xe1, *length);
    code_points *decomposed = &self->decomposed, *folded = &self->folded;
    decomposed->count = folded->count = 0;
    for (size_t at = 0; at < *length;) {
        int32_t point = 0;
        utf8proc_ssize_t size =
            utf8proc_iterate((const uint8_t *)*text + at, (utf8proc_ssize_t)(*length - at), &point);
        if (size <= 0) return true;
        at += (size_t)size;
        if (orders_first ? !append_decomposed(decomposed, point, UTF8PROC_DECOMPOSE)
                         : !append_decomposed(folded, point, folding)) {
            return false;
        }
    }
    if (!order_accents(decomposed)) return false;
    for (size_t i = 0; i < decomposed->count; i++) {
        if (!append_decomposed(folded, decomposed->points[i], folding)) return false;
    }
    if (!order_accents(folded)) return false;
    *length = encode(folded->points, compose(folded->points, folded->count));
    *text = (const char *)folded->points;
    return true;
}
