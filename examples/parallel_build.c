/* Builds a join filter on several threads, in both ways, when the planner's guess at the build
 * side is far too high. Then folds the filter to fit the keys that came. */
#include "require.h"

#include <pthread.h>

enum { THREADS = 4, GUESS = 2000000, ROWS = 100000 };
static const double RATE = 0.01;

static int64_t ids[ROWS];

typedef struct task {
    pthread_t thread;
    bloom_filter *filter;
    bloom_column part;
} task;

static void *add_part(void *argument) {
    task *work = argument;
    require_ok(bloom_add_column(work->filter, &work->part));
    return NULL;
}

static void add_in_parallel(task *tasks) {
    for (size_t t = 0; t < THREADS; t++) {
        size_t first = ROWS * t / THREADS;
        size_t end = ROWS * (t + 1) / THREADS;
        tasks[t].part =
            (bloom_column){.type = BLOOM_TYPE_I64, .values = ids + first, .length = end - first};
        require(pthread_create(&tasks[t].thread, NULL, add_part, &tasks[t]) == 0, "no thread");
    }
    for (size_t t = 0; t < THREADS; t++) pthread_join(tasks[t].thread, NULL);
}

/* Needs the memory of one filter, but every add is atomic. */
static bloom_filter *build_shared(void) {
    bloom_filter *filter;
    require_ok(bloom_create(&filter, GUESS, RATE));
    task tasks[THREADS];
    for (size_t t = 0; t < THREADS; t++) tasks[t].filter = filter;

    bloom_set_concurrent(filter, true);
    add_in_parallel(tasks);
    bloom_set_concurrent(filter, false);
    return filter;
}

/* Adds at full speed, but each thread needs a filter sized for the whole build side. */
static bloom_filter *build_and_merge(void) {
    task tasks[THREADS];
    for (size_t t = 0; t < THREADS; t++) require_ok(bloom_create(&tasks[t].filter, GUESS, RATE));

    add_in_parallel(tasks);
    for (size_t t = 1; t < THREADS; t++) {
        require_ok(bloom_union(tasks[0].filter, tasks[t].filter));
        bloom_destroy(tasks[t].filter);
    }
    return tasks[0].filter;
}

int main(void) {
    for (int64_t row = 0; row < ROWS; row++) ids[row] = row * 3;
    bloom_filter *shared = build_shared();
    bloom_filter *merged = build_and_merge();
    require(bloom_equal(shared, merged), "the two ways gave different filters");

    bloom_filter *folded;
    require_ok(bloom_fold_to_fpr(&folded, merged, RATE));
    printf("both ways gave the same %zu bytes, which folded to %zu\n", bloom_size_bytes(merged),
           bloom_size_bytes(folded));

    static uint32_t rows[ROWS];
    size_t selected = 0;
    bloom_column all = {.type = BLOOM_TYPE_I64, .values = ids, .length = ROWS};
    require_ok(bloom_select_column(folded, &all, rows, &selected));
    require(selected == ROWS, "a key was lost");
    puts("every key is still there");

    bloom_destroy(folded);
    bloom_destroy(merged);
    bloom_destroy(shared);
    return 0;
}
