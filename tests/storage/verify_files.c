/* Prints the status of bloom_verify_file for each argument, for test_reader.py. */
#include <linebloom/file.h>
#include <stdio.h>

int main(int argc, char **argv) {
    for (int i = 1; i < argc; i++) printf("%d\n", (int)bloom_verify_file(argv[i]));
    return 0;
}
