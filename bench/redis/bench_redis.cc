// Batches of 1,000 keys against the usual recipe: for each key, one round trip with a MULTI of k
// SETBITs or GETBITs. The two take turns on one server, so that noise falls on both.
#include <benchmark/benchmark.h>
#include <linebloom/redis.h>

#include <chrono>
#include <functional>
#include <stdexcept>
#include <string>
#include <vector>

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

// A textbook filter for the same capacity and rate, in one string, through hiredis.
class Recipe {
public:
    Recipe(server &host, const bloom_plan &plan) : plan_(plan) {
        tell(&host, "SETBIT recipe %llu 0", static_cast<unsigned long long>(plan.classic_bits - 1));
        connection_ = host.admin;
    }

    // Returns how many keys had all their bits set.
    size_t run(const std::vector<std::string> &keys, bool adding) {
        size_t present = 0;
        for (const std::string &key : keys) present += run_one(key, adding);
        return present;
    }

private:
    bool run_one(const std::string &key, bool adding) {
        uint64_t hash = std::hash<std::string>{}(key);
        const uint64_t stride = hash >> 32 | hash << 32 | 1;
        append({"MULTI"});
        for (uint64_t i = 0; i < plan_.classic_hashes; i++, hash += stride) {
            const std::string bit = std::to_string(hash % plan_.classic_bits);
            if (adding) {
                append({"SETBIT", "recipe", bit.c_str(), "1"});
            } else {
                append({"GETBIT", "recipe", bit.c_str()});
            }
        }
        append({"EXEC"});

        bool present = true;
        for (uint64_t i = 0; i < plan_.classic_hashes + 2; i++) {
            void *next = nullptr;
            if (redisGetReply(connection_, &next) != REDIS_OK) {
                throw std::runtime_error(connection_->errstr);
            }
            auto *reply = static_cast<redisReply *>(next);
            for (size_t j = 0; j < reply->elements; j++) present &= reply->element[j]->integer == 1;
            freeReplyObject(reply);
        }
        return present;
    }

    void append(std::initializer_list<const char *> words) {
        redisAppendCommandArgv(connection_, static_cast<int>(words.size()),
                               const_cast<const char **>(words.begin()), nullptr);
    }

    bloom_plan plan_;
    redisContext *connection_;
};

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

// Both filters on a new server, with all their memory in place and some keys in them.
struct Contest {
    static constexpr size_t warm_batches = 10;

    Contest(uint64_t capacity, double fpr) {
        start_server(&host, "");
        const std::string address = "redis://127.0.0.1:" + std::to_string(host.port) + "/bench";
        check(bloom_redis_create(&filter, address.c_str(), capacity, fpr));
        bloom_redis_get_plan(filter, &plan);
        Recipe recipe(host, plan);
        for (size_t i = 0; i < warm_batches; i++) {
            const std::vector<std::string> keys = urls(2 * i * batch_size, 2);
            run_batch(filter, keys, true);
            recipe.run(keys, true);
        }
    }

    Contest(const Contest &) = delete;
    Contest &operator=(const Contest &) = delete;

    ~Contest() {
        bloom_redis_close(filter);
        stop_server(&host);
    }

    server host{};
    bloom_redis *filter = nullptr;
    bloom_plan plan{};
};

// Adds are all of new keys, which is the slower case. Half the keys of a query are present.
void compare(benchmark::State &state, bool adding) {
    using clock = std::chrono::steady_clock;
    Contest contest(static_cast<uint64_t>(state.range(0)) * 1000000,
                    1 / static_cast<double>(state.range(1)));
    Recipe recipe(contest.host, contest.plan);
    const size_t warm_keys = 2 * Contest::warm_batches * batch_size;
    std::chrono::duration<double> ours{};
    std::chrono::duration<double> theirs{};
    size_t first = 0;
    while (state.KeepRunning()) {
        const std::vector<std::string> keys =
            urls(adding ? warm_keys + first : first % warm_keys, 1);
        first += batch_size;
        const clock::time_point start = clock::now();
        const size_t we_found = run_batch(contest.filter, keys, adding);
        const clock::time_point middle = clock::now();
        const size_t they_found = recipe.run(keys, adding);
        theirs += clock::now() - middle;
        ours += middle - start;
        state.SetIterationTime(std::chrono::duration<double>(middle - start).count());

        const size_t expected = adding ? 0 : batch_size / 2;
        for (const size_t found : {we_found, they_found}) {
            if (found < expected || found > expected + 10)
                throw std::runtime_error("wrong answers");
        }
    }
    state.counters["us_per_key"] = 1e6 * ours.count() / static_cast<double>(first);
    state.counters["recipe_us_per_key"] = 1e6 * theirs.count() / static_cast<double>(first);
    state.counters["speedup"] = theirs / ours;
}

void add(benchmark::State &state) {
    compare(state, true);
}

void query(benchmark::State &state) {
    compare(state, false);
}

// 4e8 keys at 1% is about the most that the recipe's one string can hold.
void sizes(benchmark::internal::Benchmark *rows) {
    rows->ArgNames({"million_keys", "one_in"});
    rows->Args({1, 100})->Args({10, 100})->Args({10, 1000000})->Args({400, 100});
    rows->Iterations(50)->UseManualTime()->Unit(benchmark::kMillisecond);
}

BENCHMARK(add)->Apply(sizes);
BENCHMARK(query)->Apply(sizes);

} // namespace

BENCHMARK_MAIN();
