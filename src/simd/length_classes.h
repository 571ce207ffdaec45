/* XXH3 branches on the length, which the CPU cannot guess for words or URLs. So a chunk's keys are
 * first sorted by the branch that they take: bit i of members[c] says that key i is in class c. */
#ifndef LINEBLOOM_LENGTH_CLASSES_H
#define LINEBLOOM_LENGTH_CLASSES_H

#include "kernel.h"

static const size_t longest_in_class[] = {3, 8, 16, 32, 64, 96, 128, SIZE_MAX};
enum { CLASSES = sizeof longest_in_class / sizeof *longest_in_class, TABLE_LENGTHS = 130 };

ALWAYS_INLINE unsigned class_of(size_t length) {
#define CLASS(n)                                                                                   \
    (((n) > 3) + ((n) > 8) + ((n) > 16) + ((n) > 32) + ((n) > 64) + ((n) > 96) + ((n) > 128))
#define CLASSES_5(n) CLASS(n), CLASS((n) + 1), CLASS((n) + 2), CLASS((n) + 3), CLASS((n) + 4)
#define CLASSES_25(n)                                                                              \
    CLASSES_5(n), CLASSES_5((n) + 5), CLASSES_5((n) + 10), CLASSES_5((n) + 15), CLASSES_5((n) + 20)
    static const uint8_t classes[TABLE_LENGTHS] = {CLASSES_25(0),  CLASSES_25(25),  CLASSES_25(50),
                                                   CLASSES_25(75), CLASSES_25(100), CLASSES_5(125)};
#undef CLASSES_25
#undef CLASSES_5
#undef CLASS
    return classes[length < TABLE_LENGTHS ? length : TABLE_LENGTHS - 1];
}

#endif
