/* A line of progress before a call that is silent and may take long. */
#ifndef CLI_ANNOUNCE_H
#define CLI_ANNOUNCE_H

#include <stdint.h>

void announce(const char *doing, const char *name, uint64_t bytes);
void announce_reading(const char *name);

#endif
