// Generated phone numbers: "+1" and ten digits.
#ifndef BENCH_PHONE_H
#define BENCH_PHONE_H

#include <cstddef>
#include <cstdint>
#include <cstring>

constexpr size_t phone_bytes = 12;
constexpr uint64_t phone_supply = 10'000'000'000;

// Each index below phone_supply has a number of its own, as the step is coprime to it.
inline void write_phone(uint64_t index, char *phone) {
    constexpr uint64_t step = 1'836'311'903;
    constexpr uint64_t seed = 2'025'550'100;
    static constexpr char pairs[] = "0001020304050607080910111213141516171819"
                                    "2021222324252627282930313233343536373839"
                                    "4041424344454647484950515253545556575859"
                                    "6061626364656667686970717273747576777879"
                                    "8081828384858687888990919293949596979899";
    uint64_t digits = (index * step + seed) % phone_supply;
    phone[0] = '+';
    phone[1] = '1';
    for (size_t end = phone_bytes; end > 2; end -= 2, digits /= 100)
        std::memcpy(phone + end - 2, pairs + 2 * (digits % 100), 2);
}

#endif
