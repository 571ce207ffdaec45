/* Keys a second through the batch calls, on each kernel of this CPU and in both layouts, for the
 * lines of a file. A first look only: bench/ has the careful measurements. */
#include <linebloom/bloom.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { MOST_BYTES = 1 << 25, MOST_WORDS = 1 << 21, TRIES = 15 };

static char text[MOST_BYTES];
static const char *words[MOST_WORDS];
static size_t lengths[MOST_WORDS];
static uint64_t numbers[MOST_WORDS];
static uint8_t answers[MOST_WORDS];
static size_t count;

/* Takes as many whole lines as fit. */
static bool read_words(const char *path) {
    FILE *file = fopen(path, "rb");
    if (!file) return false;
    size_t size = fread(text, 1, sizeof text, file);
    for (size_t start = 0, end = 0; end < size && count < MOST_WORDS; end++) {
        if (text[end] != '\n') continue;
        words[count] = text + start;
        lengths[count] = end - start;
        numbers[count] = count;
        count++;
        start = end + 1;
    }
    return fclose(file) == 0;
}

static double seconds(void) {
    struct timespec now;
    (void)clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static void keep_best(double *best, double start) {
    double millions = (double)count / (seconds() - start) / 1e6;
    if (millions > *best) *best = millions;
}

/* False if a key was lost. */
static bool time_kernel(bloom_filter *filter, const char *layout) {
    double best[4] = {0};
    for (unsigned i = 0; i < 2 * TRIES; i++) {
        bool of_words = i % 2 == 0;
        bloom_clear(filter);
        double start = seconds();
        if (of_words) {
            bloom_add_batch(filter, words, lengths, count, answers);
        } else {
            bloom_add_batch_u64(filter, numbers, count, answers);
        }
        keep_best(&best[of_words ? 0 : 2], start);

        start = seconds();
        size_t found = of_words ? bloom_query_batch(filter, words, lengths, count, answers)
                                : bloom_query_batch_u64(filter, numbers, count, answers);
        keep_best(&best[of_words ? 1 : 3], start);
        if (found != count) return false;
    }
    return printf("%-8s %-12s %5.1f %10.0f %12.0f %13.0f %15.0f\n", bloom_kernel_name(filter),
                  layout, 8 * (double)bloom_size_bytes(filter) / (double)count, best[0], best[1],
                  best[2], best[3]) > 0;
}

static int fail(const char *cause) {
    (void)fprintf(stderr, "demo_speed: %s\n", cause);
    return EXIT_FAILURE;
}

int main(int argc, char **argv) {
    if (argc != 2 || !read_words(argv[1])) return fail("give one readable file of words");
    bloom_options options = BLOOM_OPTIONS_INIT;
    options.capacity = count;
    options.fpr = 0.01;
    bloom_filter *whole = NULL, *halves = NULL;
    bloom_status status = bloom_create_with(&whole, &options);
    options.blocks_per_key = BLOOM_HALF_BLOCK;
    if (status == BLOOM_OK) status = bloom_create_with(&halves, &options);

    printf("Millions of keys a second on one core, for %zu keys at a rate of 1%%:\n", count);
    printf("%-8s %-12s %5s %10s %12s %13s %15s\n", "kernel", "layout", "bits", "add words",
           "query words", "add integers", "query integers");
    const char *const kernels[] = {"scalar", "avx2", "avx512", "neon"};
    bool sound = status == BLOOM_OK;
    for (size_t i = 0; sound && i < sizeof kernels / sizeof *kernels; i++) {
        if (bloom_set_kernel(whole, kernels[i]) != BLOOM_OK ||
            bloom_set_kernel(halves, kernels[i]) != BLOOM_OK)
            continue;
        sound = time_kernel(whole, "default") && time_kernel(halves, "half blocks");
    }
    bloom_destroy(whole);
    bloom_destroy(halves);
    if (status != BLOOM_OK) return fail(bloom_status_string(status));
    return sound ? EXIT_SUCCESS : fail("a key was lost");
}
