// A textbook filter for a plan's capacity and rate, in one string, through hiredis.
#ifndef LINEBLOOM_BENCH_REDIS_CLASSIC_H
#define LINEBLOOM_BENCH_REDIS_CLASSIC_H

#include <linebloom/bloom.h>

#include <charconv>
#include <functional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "server.h"

// Both ways to use it return how many keys had all their bits set.
class Classic {
public:
    Classic(server &host, const char *name, const bloom_plan &plan) : name_(name), plan_(plan) {
        tell(&host, "SETBIT %s %llu 0", name,
             static_cast<unsigned long long>(plan.classic_bits - 1));
        connection_ = host.admin;
    }

    // One BITFIELD a key, and one round trip for them all.
    size_t pipelined(const std::vector<std::string> &keys, bool adding) {
        for (const std::string &key : keys) {
            begin(2 + plan_.classic_hashes * (adding ? 4 : 3));
            word("BITFIELD");
            word(name_);
            each_bit(key, [&](uint64_t bit) {
                text_ += adding ? "$3\r\nSET\r\n$2\r\nu1\r\n" : "$3\r\nGET\r\n$2\r\nu1\r\n";
                number(bit);
                if (adding) text_ += "$1\r\n1\r\n";
            });
        }
        flush();
        size_t present = 0;
        for (size_t i = 0; i < keys.size(); i++) present += next_is_all_ones();
        return present;
    }

    // A round trip a key, with a MULTI of SETBITs or GETBITs.
    size_t key_by_key(const std::vector<std::string> &keys, bool adding) {
        size_t present = 0;
        for (const std::string &key : keys) {
            begin(1);
            word("MULTI");
            each_bit(key, [&](uint64_t bit) {
                begin(adding ? 4 : 3);
                word(adding ? "SETBIT" : "GETBIT");
                word(name_);
                number(bit);
                if (adding) word("1");
            });
            begin(1);
            word("EXEC");
            flush();
            for (uint64_t i = 0; i <= plan_.classic_hashes; i++) next_is_all_ones();
            present += next_is_all_ones();
        }
        return present;
    }

private:
    template <typename Visit> void each_bit(const std::string &key, Visit visit) const {
        uint64_t hash = std::hash<std::string>{}(key);
        const uint64_t stride = hash >> 32 | hash << 32 | 1;
        for (uint64_t i = 0; i < plan_.classic_hashes; i++, hash += stride) {
            visit(hash % plan_.classic_bits);
        }
    }

    // Commands are written out here, since hiredis's formatting would slow the peer down.
    void header(char kind, size_t count) {
        char digits[24];
        text_ += kind;
        text_.append(digits, std::to_chars(digits, digits + sizeof digits, count).ptr);
        text_ += "\r\n";
    }

    void begin(size_t words) {
        header('*', words);
    }

    void word(std::string_view bytes) {
        header('$', bytes.size());
        text_ += bytes;
        text_ += "\r\n";
    }

    void number(uint64_t value) {
        char digits[24];
        const char *end = std::to_chars(digits, digits + sizeof digits, value).ptr;
        word({digits, static_cast<size_t>(end - digits)});
    }

    void flush() {
        redisAppendFormattedCommand(connection_, text_.data(), text_.size());
        text_.clear();
    }

    bool next_is_all_ones() {
        void *next = nullptr;
        if (redisGetReply(connection_, &next) != REDIS_OK) {
            throw std::runtime_error(connection_->errstr);
        }
        auto *reply = static_cast<redisReply *>(next);
        bool ones = true;
        for (size_t i = 0; i < reply->elements; i++) ones &= reply->element[i]->integer == 1;
        freeReplyObject(reply);
        return ones;
    }

    std::string name_;
    bloom_plan plan_;
    redisContext *connection_;
    std::string text_;
};

#endif
