/* Whether a new file could take the place of one that exists. */
#ifndef CLI_REPLACING_H
#define CLI_REPLACING_H

#include <linebloom/bloom.h>

/* Finds the obstacles that no second try would get past, and explains them. */
bloom_status check_can_replace(const char *path);

#endif
