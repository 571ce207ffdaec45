/* A service that guards its database against look-ups of missing keys, from several threads.
 *
 * One in ten of the user names asked for exists. The filter turns away nearly all of the rest. */
#include <linebloom/bloom.h>

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { USERS = 20000, THREADS = 4, REQUESTS_EACH = 50000, BATCH = 250, NAME_BYTES = 16 };

/* Stands in for a database, where each look-up would be a round trip. */
static char database[USERS][NAME_BYTES];

static int compare_names(const void *left, const void *right) {
    return strcmp(left, right);
}

static bool database_has(const char *name) {
    return bsearch(name, database, USERS, NAME_BYTES, compare_names) != NULL;
}

static void write_name(char *name, unsigned user) {
    snprintf(name, NAME_BYTES, "user:%06u", user);
}

typedef struct worker {
    pthread_t thread;
    const bloom_filter *guard; /* queries need no lock */
    unsigned first_request;
    unsigned look_ups;
    unsigned found;
} worker;

static void *serve(void *argument) {
    worker *self = argument;
    char names[BATCH][NAME_BYTES];
    const char *keys[BATCH];
    uint8_t may_exist[BATCH];
    for (unsigned done = 0; done < REQUESTS_EACH; done += BATCH) {
        for (unsigned i = 0; i < BATCH; i++) {
            write_name(names[i], self->first_request + done + i);
            keys[i] = names[i];
        }
        bloom_query_batch(self->guard, keys, NULL, BATCH, may_exist);
        for (unsigned i = 0; i < BATCH; i++) {
            if (!may_exist[i]) continue;
            self->look_ups++;
            self->found += database_has(keys[i]);
        }
    }
    return NULL;
}

int main(void) {
    bloom_filter *guard;
    bloom_status status = bloom_create(&guard, USERS, 0.01);
    if (status != BLOOM_OK) {
        fprintf(stderr, "database_guard: %s\n", bloom_status_string(status));
        return 2;
    }
    /* Every key must be in the filter. To go on adding while serving, see bloom_set_concurrent. */
    for (unsigned user = 0; user < USERS; user++) {
        write_name(database[user], 10 * user);
        bloom_add_bytes(guard, database[user], strlen(database[user]));
    }

    worker workers[THREADS];
    unsigned started = 0;
    for (; started < THREADS; started++) {
        workers[started] = (worker){.guard = guard, .first_request = started * REQUESTS_EACH};
        if (pthread_create(&workers[started].thread, NULL, serve, &workers[started]) != 0) break;
    }
    unsigned look_ups = 0;
    unsigned found = 0;
    for (unsigned i = 0; i < started; i++) {
        pthread_join(workers[i].thread, NULL);
        look_ups += workers[i].look_ups;
        found += workers[i].found;
    }
    printf("requests %u\nlook-ups %u\nfound %u\n", started * REQUESTS_EACH, look_ups, found);
    bloom_destroy(guard);
    return started == THREADS ? 0 : 2;
}
