/* --expire: how long the filter that a command writes to is kept in Redis. */
#ifndef CLI_TTL_H
#define CLI_TTL_H

#include <stdbool.h>
#include <stdint.h>

/* Numbers, each with a unit: 90s, 1.5h, 1d12h. */
bool parse_duration(const char *text, uint64_t *milliseconds);

/* Reports a filter that is not in Redis. `name` may be NULL. */
bool choose_ttl(const char *name, uint64_t milliseconds);

/* 0 if none was chosen for this filter. */
uint64_t ttl_of(const char *name);

#endif
