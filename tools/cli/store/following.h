/* A writer that stays with its path, even when a filter of another kind is put there. */
#ifndef CLI_FOLLOWING_H
#define CLI_FOLLOWING_H

#include "store.h"

/* Opens the file as whatever kind it is now. */
bloom_status open_any_kind(store **opened, const char *path, store_access access);

bloom_status open_following(store **opened, const char *path, store_access access);

#endif
