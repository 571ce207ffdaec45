/* The form IGNORE_CASE. */
#ifndef LINEBLOOM_TEXT_FOLD_H
#define LINEBLOOM_TEXT_FOLD_H

#include <linebloom/bloom.h>

#include <string.h>

/* With a constant size, this is a few vector instructions. */
static inline uint8_t lower_bytes(const char *restrict text, size_t size, char *restrict lowered) {
    uint8_t all_bits = 0;
    for (size_t i = 0; i < size; i++) {
        uint8_t byte = (uint8_t)text[i];
        all_bits |= byte;
        lowered[i] = (char)(byte + ((uint8_t)(byte - 'A') < 26 ? 32 : 0));
    }
    return all_bits;
}

/* Up to eight bytes. Adding to a byte under 0x80 sets its top bit from a chosen value on, and
 * carries into no other. */
static inline uint64_t lower_word(const char *text, size_t size, char *lowered) {
    const uint64_t each = 0x0101010101010101U;
    uint64_t word = 0;
    memcpy(&word, text, size);
    uint64_t low = word & 0x7f * each;
    uint64_t capitals = (low + (0x80 - 'A') * each) & ~(low + (0x7f - 'Z') * each) & ~word;
    uint64_t result = word | (capitals & 0x80 * each) >> 2;
    memcpy(lowered, &result, size);
    return word;
}

/* Copies text with A to Z lowered, and returns whether all of it is ASCII. The last piece overlaps
 * the one before it. */
static inline bool lower_ascii(const char *text, size_t length, char *lowered) {
    uint64_t all_bits = 0;
    if (length >= 32) {
        size_t last = length - 32;
        for (size_t i = 0; i < last; i += 32) all_bits |= lower_bytes(text + i, 32, lowered + i);
        all_bits |= lower_bytes(text + last, 32, lowered + last);
    } else if (length >= 8) {
        size_t last = length - 8;
        for (size_t i = 0; i < last; i += 8) all_bits |= lower_word(text + i, 8, lowered + i);
        all_bits |= lower_word(text + last, 8, lowered + last);
    } else if (length >= 4) {
        all_bits = lower_word(text, 4, lowered);
        all_bits |= lower_word(text + length - 4, 4, lowered + length - 4);
    } else {
        all_bits = lower_bytes(text, length, lowered);
    }
    return !(all_bits & 0x8080808080808080U);
}

typedef struct code_points {
    int32_t *points;
    size_t count, room;
} code_points;

/* Memory that is kept from one text to the next. It starts as zeros. */
typedef struct case_folder {
    code_points decomposed, folded;
} case_folder;

void linebloom_finish_folder(case_folder *self);

/* Replaces the text with NFC(fold(NFD(text))), which lasts until the next call. Text that is not
 * valid UTF-8 stays. False when out of memory. */
bool linebloom_fold_case(case_folder *self, const char **text, size_t *length);

#endif
