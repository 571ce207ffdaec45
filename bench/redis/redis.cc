// Batches of 1,000 keys against two classic filters in one string each. The peer pipelines one
// BITFIELD a key, which is the best that a client can do without a module. The recipe is the usual
// one: a round trip a key. All take turns on one server, so that noise falls on each.
#include <benchmark/benchmark.h>
#include <linebloom/redis.h>

#include <chrono>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

#include "certificates.h"
#include "classic.h"
#include "server.h"

namespace {

constexpr size_t batch_size = 1000;

void check(bloom_status status) {
    if (status != BLOOM_OK) throw std::runtime_error(bloom_redis_last_error());
}

std::vector<std::string> urls(size_t first, size_t step) {
    std::vector<std::string> made(batch_size);
    for (size_t i = 0; i < batch_size; i++) {
        made[i] = "https://example.com/page/" + std::to_string(first + i * step);
    }
    return made;
}

size_t run_batch(bloom_redis *filter, const std::vector<std::string> &keys, bool adding) {
    const char *starts[batch_size];
    uint8_t answers[batch_size];
    for (size_t i = 0; i < batch_size; i++) starts[i] = keys[i].c_str();
    check((adding ? bloom_redis_add_batch : bloom_redis_query_batch)(filter, starts, nullptr,
                                                                     batch_size, answers));
    size_t present = 0;
    for (const uint8_t answer : answers) present += adding ? 1U - answer : answer;
    return present;
}

// With TLS the classic filters stay in clear text, since hiredis 0.14 has nothing else. A cluster
// has one node, and shows the cost of adding by script, as rival writers also must.
enum Setup { lone, tls, cluster };

// Every filter on a new server, with all its memory in place and some keys in it.
struct Contest {
    static constexpr size_t warm_batches = 10;

    Contest(uint64_t capacity, double fpr, Setup setup) {
        if (setup == tls) certificates = make_certificates();
        if (setup == cluster) {
            start_cluster(&host, 1, "");
        } else {
            start_server(&host, setup == tls ? tls_settings("server", "") : "");
        }
        const std::string address =
            setup == tls ? "rediss://localhost:" + std::to_string(host.tls_port) +
                               "/bench?cacert=" + certificates + "/ca.crt"
                         : "redis://127.0.0.1:" + std::to_string(host.port) + "/bench";
        check(bloom_redis_create(&filter, address.c_str(), capacity, fpr));
        bloom_plan plan{};
        bloom_redis_get_plan(filter, &plan);
        peer = std::make_unique<Classic>(host, "peer", plan);
        recipe = std::make_unique<Classic>(host, "recipe", plan);
        for (size_t i = 0; i < warm_batches; i++) {
            const std::vector<std::string> keys = urls(2 * i * batch_size, 2);
            run_batch(filter, keys, true);
            peer->pipelined(keys, true);
            recipe->pipelined(keys, true);
        }
    }

    Contest(const Contest &) = delete;
    Contest &operator=(const Contest &) = delete;

    ~Contest() {
        bloom_redis_close(filter);
        stop_server(&host);
        remove_folder(certificates.c_str());
    }

    std::string certificates;
    server host{};
    bloom_redis *filter = nullptr;
    std::unique_ptr<Classic> peer;
    std::unique_ptr<Classic> recipe;
};

// The times of one contestant's batches.
class Timer {
public:
    template <typename Batch> double time(size_t expected, Batch batch) {
        const auto start = std::chrono::steady_clock::now();
        const size_t found = batch();
        const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
        if (found < expected || found > expected + 10) throw std::runtime_error("wrong answers");
        seconds_ += taken.count();
        keys_ += batch_size;
        return taken.count();
    }

    double us_per_key() const {
        return 1e6 * seconds_ / static_cast<double>(keys_);
    }

private:
    double seconds_ = 0;
    size_t keys_ = 0;
};

// Adds are all of new keys, which is the slower case. Half the keys of a query are present.
void compare(benchmark::State &state, bool adding) {
    Contest contest(static_cast<uint64_t>(state.range(0)) * 1000000,
                    1 / static_cast<double>(state.range(1)), static_cast<Setup>(state.range(2)));
    state.SetLabel(state.range(2) == tls ? "TLS" : state.range(2) == cluster ? "cluster" : "");
    const size_t warm_keys = 2 * Contest::warm_batches * batch_size;
    const size_t expected = adding ? 0 : batch_size / 2;
    Timer ours;
    Timer peer;
    Timer recipe;
    for (size_t turn = 0; state.KeepRunning(); turn++) {
        const size_t first = turn * batch_size;
        const std::vector<std::string> keys =
            urls(adding ? warm_keys + first : first % warm_keys, 1);
        state.SetIterationTime(
            ours.time(expected, [&] { return run_batch(contest.filter, keys, adding); }));
        peer.time(expected, [&] { return contest.peer->pipelined(keys, adding); });
        if (turn % 50 == 0) {
            recipe.time(expected, [&] { return contest.recipe->key_by_key(keys, adding); });
        }
    }
    state.counters["us_per_key"] = ours.us_per_key();
    state.counters["peer_us"] = peer.us_per_key();
    state.counters["speedup"] = peer.us_per_key() / ours.us_per_key();
    state.counters["recipe_us"] = recipe.us_per_key();
}

void add(benchmark::State &state) {
    compare(state, true);
}

void query(benchmark::State &state) {
    compare(state, false);
}

// 4e8 keys at 1% is about the most that a classic filter's one string can hold.
void sizes(benchmark::internal::Benchmark *rows) {
    rows->ArgNames({"million_keys", "one_in", "setup"});
    rows->Args({1, 100, lone})->Args({10, 100, lone})->Args({10, 1000000, lone});
    rows->Args({400, 100, lone})->Args({10, 100, tls})->Args({10, 100, cluster});
    rows->Iterations(100)->UseManualTime()->Unit(benchmark::kMillisecond);
}

BENCHMARK(add)->Apply(sizes);
BENCHMARK(query)->Apply(sizes);

} // namespace

BENCHMARK_MAIN();
