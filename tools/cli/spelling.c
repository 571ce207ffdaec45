#include "spelling.h"

#include <ctype.h>
#include <string.h>

enum { LONGEST_WORD = 24 };

static size_t least(size_t one, size_t other) {
    return one < other ? one : other;
}

/* Letters added, dropped, changed or swapped. */
static size_t count_slips(const char *typed, size_t length, const char *word, size_t size) {
    size_t slips[LONGEST_WORD + 1][LONGEST_WORD + 1];
    for (size_t i = 0; i <= length; i++) {
        for (size_t j = 0; j <= size; j++) {
            slips[i][j] = i + j;
            if (i == 0 || j == 0) continue;
            size_t changed = tolower((unsigned char)typed[i - 1]) != word[j - 1];
            slips[i][j] =
                least(slips[i - 1][j - 1] + changed, least(slips[i - 1][j], slips[i][j - 1]) + 1);
            if (i > 1 && j > 1 && typed[i - 1] == word[j - 2] && typed[i - 2] == word[j - 1]) {
                slips[i][j] = least(slips[i][j], slips[i - 2][j - 2] + 1);
            }
        }
    }
    return slips[length][size];
}

void guess_consider(guess *self, const char *word) {
    size_t size = strlen(word);
    if (self->length > LONGEST_WORD || size > LONGEST_WORD) return;
    size_t slips = count_slips(self->typed, self->length, word, size);
    size_t dashes = strspn(word, "-");
    size_t shared = least(self->length, size);
    if (shared >= dashes + 3 && memcmp(self->typed, word, shared) == 0) slips = least(slips, 1);
    size_t allowed = size - dashes > 4 ? 2 : size - dashes > 1;
    if (slips <= allowed && (!self->best || slips < self->slips)) {
        self->best = word;
        self->slips = slips;
    }
}
