// The kinds of row. Each sets its own time, so that nothing done between calls is counted.
#ifndef BENCH_TIMING_H
#define BENCH_TIMING_H

#include <benchmark/benchmark.h>

#include "workload.h"

struct Row {
    Op op;
    Setting setting;
    std::string contender;
    size_t batch = max_batch;
};

// An iteration is a key. Fails the row if a key that is in the filter is not found.
void time_keys(benchmark::State &state, const Row &row);

// The same, with the keys shared out: the time is the wall clock's for all the threads' keys.
void time_threads(benchmark::State &state, const Row &row, size_t threads);

// An iteration is a 64-byte block. The contender is a kernel or "memcpy".
void time_union(benchmark::State &state, const Setting &setting, const std::string &contender);

// An iteration makes and ends a filter, and counts what it asks of its allocator.
void time_create(benchmark::State &state, const Setting &setting);

#endif
