/* A crawler's seen-set that survives a restart, even after kill -9.
 *
 *     crawler seen.bloom < links.txt
 *
 * It "fetches" each link that no run has fetched before, but for the few that it takes for seen. */
#include <linebloom/file.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bloom_status open_or_create(bloom_filter **seen, const char *path) {
    bloom_options options = BLOOM_OPTIONS_INIT;
    options.capacity = 1000000;
    options.fpr = 1e-4;
    bloom_status status = bloom_create_file(seen, path, &options);
    return status == BLOOM_ERROR_EXISTS ? bloom_open_file(seen, path) : status;
}

static bool fetch(const char *url) {
    return printf("fetched %s\n", url) > 0 && fflush(stdout) == 0;
}

int main(int argc, char **argv) {
    if (argc != 2) {
        fprintf(stderr, "usage: crawler SEEN_FILE < LINKS\n");
        return 2;
    }
    bloom_filter *seen;
    bloom_status status = open_or_create(&seen, argv[1]);
    if (status == BLOOM_OK) {
        char *url = NULL;
        size_t room = 0;
        while (getline(&url, &room, stdin) > 0) {
            size_t length = strcspn(url, "\r\n");
            url[length] = '\0';
            if (length == 0 || bloom_query_bytes(seen, url, length)) continue;
            /* Add only after the fetch: a crash then repeats one page, and skips none. */
            if (fetch(url)) bloom_add_bytes(seen, url, length);
        }
        free(url);
        status = bloom_close(seen);
    }
    if (status != BLOOM_OK) fprintf(stderr, "%s: %s\n", argv[1], bloom_status_string(status));
    return status == BLOOM_OK && !ferror(stdin) && !ferror(stdout) ? 0 : 2;
}
