/* Saves the filter that the library itself makes of some keys, for the command's to equal. */
#include <linebloom/file.h>

#include <stdlib.h>
#include <string.h>

/* library_filter PATH u64|text KEY... */
int main(int argc, char **argv) {
    bloom_filter *filter = NULL;
    if (argc < 3 || bloom_create(&filter, 1000, 0.01) != BLOOM_OK) return EXIT_FAILURE;
    for (int i = 3; i < argc; i++) {
        if (strcmp(argv[2], "u64") == 0) {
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
