/* Turns away a comment that was posted lately, in fixed memory: the filter is cleared when half of
 * its bits are set. To forget old comments gradually instead, see <linebloom/expiring.h>.
 *
 *     duplicate_comments < comments.txt */
#include <linebloom/bloom.h>

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <unistd.h>

/* bloom_get_health reads the whole filter, so it is not for every comment. */
enum { COMMENTS_PER_CHECK = 1000 };

static bool clear_if_half_full(bloom_filter *recent) {
    bloom_health health;
    bloom_get_health(recent, &health);
    if (health.fill < 0.5) return false;
    printf("cleared after about %" PRIu64 " comments\n", health.estimated_keys);
    bloom_clear(recent);
    return true;
}

int main(void) {
    bloom_options options = BLOOM_OPTIONS_INIT;
    options.capacity = 20000;
    options.fpr = 1e-6; /* at capacity; it rises from there until the filter is cleared */
    /* Strangers write the comments, so the seed is a secret. */
    if (getentropy(&options.seed, sizeof options.seed) != 0) {
        perror("duplicate_comments: getentropy");
        return 2;
    }
    bloom_filter *recent;
    bloom_status status = bloom_create_with(&recent, &options);
    if (status != BLOOM_OK) {
        fprintf(stderr, "duplicate_comments: %s\n", bloom_status_string(status));
        return 2;
    }

    char *comment = NULL;
    size_t room = 0;
    for (uint64_t posted = 0; getline(&comment, &room, stdin) > 0;) {
        size_t length = strcspn(comment, "\r\n");
        comment[length] = '\0';
        bool is_new = bloom_add_bytes(recent, comment, length);
        printf("%s: %s\n", is_new ? "posted" : "duplicate", comment);
        if (is_new && ++posted % COMMENTS_PER_CHECK == 0 && clear_if_half_full(recent))
            bloom_add_bytes(recent, comment, length); /* the likeliest one to come again */
    }
    free(comment);
    bloom_destroy(recent);
    return fflush(stdout) == 0 && !ferror(stdin) ? 0 : 2;
}
