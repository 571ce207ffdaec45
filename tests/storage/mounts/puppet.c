/* Makes one call of file.h for each line of input, and prints what came of it. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <linebloom/file.h>

static bloom_filter *writer;
static const bloom_filter *reader;

static bloom_status add(uint64_t end) {
    for (uint64_t key = 0; key < end; key++) bloom_add_u64(writer, key);
    return BLOOM_OK;
}

static bloom_status find(uint64_t end) {
    for (uint64_t key = 0; key < end; key++) {
        if (!bloom_query_u64(reader, key)) return BLOOM_ERROR_NOT_FOUND;
    }
    return BLOOM_OK;
}

static bloom_status save(const char *path, const bloom_options *options) {
    bloom_status status = bloom_create_with(&writer, options);
    if (status == BLOOM_OK) status = add(options->capacity);
    if (status == BLOOM_OK) status = bloom_save_file(writer, path, BLOOM_SAVE_REPLACE);
    bloom_destroy(writer);
    return status;
}

/* `word` is a path or a number. The keys are those below a number. */
static bloom_status call(const char *name, const char *word, uint64_t capacity) {
    bloom_options options = {.struct_size = sizeof options, .capacity = capacity};
    if (strcmp(name, "save") == 0) return save(word, &options);
    if (strcmp(name, "create") == 0) return bloom_create_file(&writer, word, &options);
    if (strcmp(name, "open") == 0) return bloom_open_file(&writer, word);
    if (strcmp(name, "add") == 0) return add(strtoull(word, NULL, 10));
    if (strcmp(name, "sync") == 0) return bloom_sync(writer);
    if (strcmp(name, "close") == 0) return bloom_close(writer);
    if (strcmp(name, "map") == 0) return bloom_map_file(&reader, word);
    if (strcmp(name, "find") == 0) return find(strtoull(word, NULL, 10));
    if (strcmp(name, "check") == 0) return bloom_check_mapping(reader);
    if (strcmp(name, "verify") == 0) return bloom_verify_file(word);
    abort();
}

int main(void) {
    for (char line[600]; fgets(line, sizeof line, stdin);) {
        char name[16] = "", word[512] = "", capacity[24] = "";
        if (sscanf(line, "%15s %511s %23s", name, word, capacity) < 1) return 1;
        alarm(120); /* only a hang takes this long */
        bloom_status status = call(name, word, strtoull(capacity, NULL, 10));
        const char *words =
            status == BLOOM_ERROR_IO ? strerror(errno) : bloom_status_string(status);
        if (puts(status == BLOOM_OK ? "ok" : words) < 0 || fflush(stdout) != 0) return 1;
    }
    return 0;
}
