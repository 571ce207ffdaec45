// What each way of storing and opening a filter costs (docs/files.md). The file is made in the
// current directory, and is read from the page cache except in the cold rows.
#include <benchmark/benchmark.h>
#include <linebloom/file.h>

#include <cstdio>
#include <fcntl.h>
#include <string>
#include <sys/resource.h>
#include <unistd.h>

namespace {

using operation = bloom_status (*)(const bloom_filter *filter, const char *path);

bloom_status save(const bloom_filter *filter, const char *path) {
    return bloom_save_file(filter, path, BLOOM_SAVE_REPLACE);
}

bloom_status load(const bloom_filter * /*filter*/, const char *path) {
    bloom_filter *loaded;
    const bloom_status status = bloom_load_file(&loaded, path, nullptr);
    bloom_destroy(loaded);
    return status;
}

bloom_status verify(const bloom_filter * /*filter*/, const char *path) {
    return bloom_verify_file(path);
}

bloom_status map_and_query(const bloom_filter * /*filter*/, const char *path) {
    const bloom_filter *mapped;
    bloom_status status = bloom_map_file(&mapped, path);
    if (status == BLOOM_OK && !bloom_query_u64(mapped, 0)) status = BLOOM_ERROR_DAMAGED;
    bloom_release(mapped);
    return status;
}

// Drops the file from the page cache first.
template <uint64_t keys>
bloom_status query_cold(const bloom_filter * /*filter*/, const char *path) {
    const int file = open(path, O_RDONLY);
    const bool dropped = posix_fadvise(file, 0, 0, POSIX_FADV_DONTNEED) == 0;
    close(file);
    const bloom_filter *mapped = nullptr;
    const bloom_status status = dropped ? bloom_map_file(&mapped, path) : BLOOM_ERROR_IO;
    for (uint64_t key = 0; status == BLOOM_OK && key < keys; key++) {
        benchmark::DoNotOptimize(bloom_query_u64(mapped, key));
    }
    bloom_release(mapped);
    return status;
}

double mebibytes_read() {
    rusage usage{};
    getrusage(RUSAGE_SELF, &usage);
    return static_cast<double>(usage.ru_inblock) / 2048;
}

bloom_status open_add_and_close(const bloom_filter * /*filter*/, const char *path) {
    bloom_filter *mapped;
    const bloom_status status = bloom_open_file(&mapped, path);
    if (status != BLOOM_OK) return status;
    static uint64_t key = UINT64_MAX;
    bloom_add_u64(mapped, key--);
    return bloom_close(mapped);
}

void file(benchmark::State &state, operation timed) {
    const std::string path = "bench-" + std::to_string(getpid()) + ".bloom";
    bloom_options options = BLOOM_OPTIONS_INIT;
    options.bits = static_cast<uint64_t>(state.range(0)) << 23;
    bloom_filter *filter;
    bloom_status status = bloom_create_with(&filter, &options);
    if (status == BLOOM_OK) {
        for (uint64_t key = 0; key < options.bits / 4096; key++) bloom_add_u64(filter, key);
        status = bloom_save_file(filter, path.c_str(), BLOOM_SAVE_NEW);
    }
    const double before = mebibytes_read();
    while (status == BLOOM_OK && state.KeepRunning()) status = timed(filter, path.c_str());
    state.counters["MiB_read"] = {mebibytes_read() - before, benchmark::Counter::kAvgIterations};
    if (status != BLOOM_OK) state.SkipWithError(bloom_status_string(status));
    bloom_destroy(filter);
    (void)std::remove(path.c_str());
}

void sizes(benchmark::internal::Benchmark *row) {
    row->ArgName("MiB")->Arg(1)->Arg(1024)->UseRealTime()->Unit(benchmark::kMillisecond);
}

BENCHMARK_CAPTURE(file, map_and_query, map_and_query)->Apply(sizes)->Iterations(1000);
BENCHMARK_CAPTURE(file, cold_100, query_cold<100>)->Apply(sizes)->Iterations(3);
BENCHMARK_CAPTURE(file, cold_1M, query_cold<1000000>)->Apply(sizes)->Iterations(3);
BENCHMARK_CAPTURE(file, verify, verify)->Apply(sizes)->Iterations(5);
BENCHMARK_CAPTURE(file, load, load)->Apply(sizes)->Iterations(5);
BENCHMARK_CAPTURE(file, open_add_and_close, open_add_and_close)->Apply(sizes)->Iterations(5);
BENCHMARK_CAPTURE(file, save, save)->Apply(sizes)->Iterations(3);

} // namespace
