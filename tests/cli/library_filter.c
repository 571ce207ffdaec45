/* Saves the filter that the library itself makes of some keys, for the command's to equal. */
#include <linebloom/file.h>

#include <stdlib.h>
#include <string.h>

static void add_pair(bloom_filter *filter, char **texts, bool are_numbers) {
    uint64_t numbers[2], key = 0;
    bloom_column parts[2];
    for (int i = 0; i < 2; i++) {
        numbers[i] = strtoull(texts[i], NULL, 10);
        parts[i] = (bloom_column){.type = BLOOM_TYPE_U64, .values = &numbers[i], .length = 1};
        if (are_numbers) continue;
        parts[i] = (bloom_column){
            .type = BLOOM_TYPE_FIXED, .values = texts[i], .length = 1, .width = strlen(texts[i])};
    }
    bloom_set_form(filter, BLOOM_FORM_PARTS(2) | (are_numbers ? BLOOM_FORM_U64 : 0));
    bloom_combine_columns(parts, 2, 0, &key, NULL);
    bloom_add_u64(filter, key);
}

/* library_filter PATH u64|text|u64-pairs|text-pairs KEY... */
int main(int argc, char **argv) {
    bloom_filter *filter = NULL;
    if (argc < 3 || bloom_create(&filter, 1000, 0.01) != BLOOM_OK) return EXIT_FAILURE;
    for (int i = 3; i < argc; i++) {
        if (strstr(argv[2], "pairs")) {
            add_pair(filter, &argv[i++], *argv[2] == 'u');
        } else if (strcmp(argv[2], "u64") == 0) {
            bloom_set_form(filter, BLOOM_FORM_U64);
            bloom_add_u64(filter, strtoull(argv[i], NULL, 10));
        } else {
            bloom_add_bytes(filter, argv[i], strlen(argv[i]));
        }
    }
    bloom_status status = bloom_save_file(filter, argv[1], BLOOM_SAVE_NEW);
    bloom_destroy(filter);
    return status == BLOOM_OK ? EXIT_SUCCESS : EXIT_FAILURE;
}
