#include "numbers.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char DIGITS[] = "0123456789";

enum { LONGEST_NUMBER = 100 };

bool parse_digits(const char *text, size_t length, uint64_t *value) {
    uint64_t sum = 0;
    for (size_t i = 0; i < length; i++) {
        unsigned digit = (unsigned)(unsigned char)text[i] - '0';
        if (digit > 9) return false;
        /* Nineteen digits always fit. */
        if (i >= 19 && sum > (UINT64_MAX - digit) / 10) return false;
        sum = sum * 10 + digit;
    }
    *value = sum;
    return length > 0;
}

/* digits * 10^exponent */
typedef struct decimal {
    char digits[LONGEST_NUMBER];
    size_t length;
    int exponent;
    bool has_point;
    bool has_exponent;
} decimal;

static size_t take_digits(decimal *number, const char **text) {
    size_t count = strspn(*text, DIGITS);
    memcpy(number->digits + number->length, *text, count);
    number->length += count;
    *text += count;
    return count;
}

/* Returns what follows the number, or NULL. A comma counts only between groups of thousands,
 * since elsewhere it may be meant as a decimal point. */
static const char *read_decimal(decimal *number, const char *text) {
    *number = (decimal){0};
    if (strlen(text) >= LONGEST_NUMBER) return NULL;
    size_t leading = take_digits(number, &text);
    while (*text == ',') {
        text++;
        if (leading < 1 || leading > 3 || number->digits[0] == '0') return NULL;
        if (take_digits(number, &text) != 3) return NULL;
    }
    if (*text == '.') {
        text++;
        number->has_point = true;
        number->exponent = -(int)take_digits(number, &text);
    }
    if (number->length == 0) return NULL;
    if (*text != 'e' && *text != 'E') return text;

    text++;
    bool negative = *text == '-';
    if (negative || *text == '+') text++;
    size_t count = strspn(text, DIGITS);
    uint64_t power = 0;
    if (count > 3 || !parse_digits(text, count, &power)) return NULL;
    number->exponent += negative ? -(int)power : (int)power;
    number->has_exponent = true;
    return text + count;
}

bool parse_count(const char *text, uint64_t *count) {
    decimal number;
    const char *rest = read_decimal(&number, text);
    if (!rest) return false;
    if (*rest) {
        static const char suffixes[] = "KMGT";
        const char *suffix = strchr(suffixes, *rest == 'k' ? 'K' : *rest);
        if (!suffix || rest[1] || number.has_exponent) return false;
        number.exponent += 3 * (int)(suffix - suffixes + 1);
    } else if (number.has_point && !number.has_exponent) {
        return false; /* 1.000 is one to some people and a thousand to others */
    }
    for (; number.exponent < 0; number.exponent++) {
        if (number.length == 0 || number.digits[--number.length] != '0') return false;
    }
    if (!parse_digits(number.digits, number.length, count)) return false;
    for (; number.exponent > 0; number.exponent--) {
        if (*count > UINT64_MAX / 10) return false;
        *count *= 10;
    }
    return true;
}

bool parse_rate(const char *text, double *rate) {
    decimal number;
    const char *rest = read_decimal(&number, text);
    if (!rest || strchr(text, ',')) return false;
    if (strcmp(rest, "%") == 0) {
        /* Not a division, so that 0.07% and 0.0007 are the same double. */
        number.exponent -= 2;
    } else if (*rest) {
        return false;
    }
    char plain[LONGEST_NUMBER + 16];
    snprintf(plain, sizeof plain, "%se%d", number.digits, number.exponent);
    *rate = strtod(plain, NULL);
    return *rate > 0 && *rate < 1;
}

formatted format_count(uint64_t count) {
    char digits[24];
    int length = snprintf(digits, sizeof digits, "%" PRIu64, count);
    formatted result = {{0}};
    char *out = result.text;
    for (int i = 0; i < length; i++) {
        if (i > 0 && (length - i) % 3 == 0) *out++ = ',';
        *out++ = digits[i];
    }
    return result;
}

formatted format_bytes(uint64_t bytes) {
    static const char *const units[] = {"bytes", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"};
    double size = (double)bytes;
    size_t unit = 0;
    for (; size >= 1023.5; unit++) size /= 1024;
    int decimals = unit == 0 || size >= 100 ? 0 : size >= 10 ? 1 : 2;
    formatted result;
    snprintf(result.text, sizeof result.text, "%.*f %s", decimals, size,
             bytes == 1 ? "byte" : units[unit]);
    return result;
}

formatted format_rate(double rate) {
    formatted result;
    char share[16];
    if (rate >= 1e-5) {
        snprintf(share, sizeof share, "%.3g%%", rate * 100);
    } else {
        snprintf(share, sizeof share, "%.3g", rate);
    }
    if (rate < 1e-15 || rate > 0.5) {
        snprintf(result.text, sizeof result.text, "%s", share);
    } else if (rate > 0.1) {
        snprintf(result.text, sizeof result.text, "%s (1 in %.2g)", share, 1 / rate);
    } else {
        double unit = pow(10, fmax(0, floor(log10(1 / rate)) - 2)); /* three figures */
        formatted odds = format_count((uint64_t)(round(1 / rate / unit) * unit));
        snprintf(result.text, sizeof result.text, "%s (1 in %.26s)", share, odds.text);
    }
    return result;
}

formatted format_exact(double value) {
    formatted result;
    for (int figures = 15; figures <= 17; figures++) {
        snprintf(result.text, sizeof result.text, "%.*g", figures, value);
        if (strtod(result.text, NULL) == value) break;
    }
    return result;
}
