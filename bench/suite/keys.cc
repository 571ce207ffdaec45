#include "keys.h"

#include <algorithm>
#include <fstream>
#include <stdexcept>

#include "../phone.h"

namespace {

// Shuffled, so that the words in a filter and those left out are alike.
std::vector<std::string> read_words() {
    std::ifstream file(WORD_LIST);
    std::vector<std::string> words;
    for (std::string word; std::getline(file, word);) words.push_back(word);
    if (words.empty())
        throw std::runtime_error("no words in " WORD_LIST ": install wamerican-insane");
    std::sort(words.begin(), words.end());
    words.erase(std::unique(words.begin(), words.end()), words.end());
    for (size_t left = words.size(); left > 1; left--)
        std::swap(words[left - 1], words[scramble(left) % left]);
    return words;
}

const std::vector<std::string> &words() {
    static const std::vector<std::string> list = read_words();
    return list;
}

// Like a crawler's: a few thousand hosts, a path of words, and a number that makes it unique.
void append_url(uint64_t index, std::string &text) {
    static const char *const domains[] = {".com/", ".org/", ".net/", ".co.uk/"};
    const std::vector<std::string> &names = words();
    const uint64_t choice = scramble(~index);
    const uint64_t host = choice % 4096;
    text.append("https://www.").append(names[host]).append(domains[host % 4]);
    for (uint64_t depth = 0; depth <= (choice >> 12) % 3; depth++)
        text.append(names[(choice >> (16 + 14 * depth)) % 16384]).push_back('/');
    text.append(std::to_string(index));
}

void append_uuid_text(uint64_t index, std::string &text) {
    const uint64_t halves[] = {scramble(index), scramble(~index)};
    for (unsigned digit = 0; digit < 32; digit++) {
        if (digit >= 8 && digit <= 20 && digit % 4 == 0) text.push_back('-');
        text.push_back("0123456789abcdef"[halves[digit / 16] >> digit % 16 * 4 & 15]);
    }
}

void append_key(KeyKind kind, uint64_t index, std::string &text) {
    if (kind == KeyKind::uuid) {
        const uint64_t halves[] = {scramble(index), scramble(~index)};
        text.append(reinterpret_cast<const char *>(halves), uuid_bytes);
    } else if (kind == KeyKind::word) {
        text.append(words()[index]);
    } else if (kind == KeyKind::url) {
        append_url(index, text);
    } else if (kind == KeyKind::uuid_text) {
        append_uuid_text(index, text);
    } else {
        char phone[phone_bytes];
        write_phone(index, phone);
        const size_t plus = kind == KeyKind::digits ? 1 : 0;
        text.append(phone + plus, phone_bytes - plus);
    }
}

} // namespace

const char *name_of(KeyKind kind) {
    static const char *const names[] = {"u64", "hash",  "16B",    "word",
                                        "url", "phone", "digits", "36chars"};
    return names[static_cast<int>(kind)];
}

uint64_t supply_of(KeyKind kind) {
    if (kind == KeyKind::word) return words().size();
    return kind == KeyKind::phone || kind == KeyKind::digits ? phone_supply : UINT64_MAX;
}

template <class Index> void Keys::generate(size_t count, Index index_of) {
    if (are_numbers()) {
        numbers.resize(count);
        for (size_t i = 0; i < count; i++) numbers[i] = scramble(index_of(i));
        return;
    }
    text.clear();
    lengths.resize(count);
    starts.resize(count);
    for (size_t i = 0; i < count; i++) {
        const size_t before = text.size();
        append_key(kind, index_of(i), text);
        lengths[i] = text.size() - before;
    }
    const char *start = text.data();
    for (size_t i = 0; i < count; start += lengths[i++]) starts[i] = start;
}

void Keys::assign(const std::vector<uint64_t> &indexes) {
    generate(indexes.size(), [&](size_t i) { return indexes[i]; });
}

void Keys::assign_run(uint64_t first, size_t count) {
    generate(count, [=](size_t i) { return first + i; });
}
