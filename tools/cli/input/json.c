#include "json.h"

#include <simde/x86/sse2.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

enum { MOST_ZEROS = 64, LARGEST_EXPONENT = 100000000 };

/* The byte after the line continues no token, so only blanks and strings must watch for the end. */
static inline const char *skip_blanks(const char *at, const char *end) {
    while (__builtin_expect((unsigned char)*at <= ' ', 0) && at < end &&
           (*at == ' ' || *at == '\t' || *at == '\r'))
        at++;
    return at;
}

static inline bool is_digit(char byte) {
    return byte >= '0' && byte <= '9';
}

/* ---- Strings ---- */

/* Which of 64 bytes are quotes, backslashes or control characters. Several strings share one such
 * window, and it does not wait for the parser, so a string's end costs only a shift and a count. */
typedef struct window {
    const char *start;
    uint64_t special;
} window;

static inline window window_at(const char *start) {
    uint64_t special = 0;
    for (int i = 0; i < 64; i += 16) {
        simde__m128i bytes = simde_mm_loadu_si128((const simde__m128i *)(const void *)(start + i));
        simde__m128i quotes = simde_mm_cmpeq_epi8(bytes, simde_mm_set1_epi8('"'));
        simde__m128i escapes = simde_mm_cmpeq_epi8(bytes, simde_mm_set1_epi8('\\'));
        simde__m128i controls =
            simde_mm_cmpeq_epi8(bytes, simde_mm_min_epu8(bytes, simde_mm_set1_epi8(0x1f)));
        simde__m128i any = simde_mm_or_si128(simde_mm_or_si128(quotes, escapes), controls);
        special |= (uint64_t)simde_mm_movemask_epi8(any) << i;
    }
    return (window){start, special};
}

/* The next special byte; or a place from `end` on. */
static inline const char *skip_ordinary(window *seen, const char *at, const char *end) {
    for (;;) {
        size_t offset = (size_t)(at - seen->start);
        if (__builtin_expect(offset < 64, 1)) {
            uint64_t ahead = seen->special >> offset;
            if (ahead) return at + __builtin_ctzll(ahead);
            at = seen->start + 64;
        }
        if (at >= end) return end;
        *seen = window_at(at);
    }
}

static int32_t read_hex(const char *at, const char *end) {
    if (end - at < 4) return -1;
    int32_t value = 0;
    for (int i = 0; i < 4; i++) {
        int letter = at[i] | 0x20;
        if (!is_digit(at[i]) && (letter < 'a' || letter > 'f')) return -1;
        value = value * 16 + (is_digit(at[i]) ? at[i] - '0' : letter - 'a' + 10);
    }
    return value;
}

/* The byte that a letter after a backslash stands for, or 0. */
static const char ESCAPES[256] = {['"'] = '"',  ['\\'] = '\\', ['/'] = '/',  ['b'] = '\b',
                                  ['f'] = '\f', ['n'] = '\n',  ['r'] = '\r', ['t'] = '\t'};

/* Steps from an opening quote to past the closing one, or to the fault. */
static inline bool scan_string(window *seen, const char **cursor, const char *end,
                               json_value *value) {
    const char *start = *cursor + 1;
    value->type = JSON_PLAIN;
    for (const char *at = start;;) {
        at = skip_ordinary(seen, at, end);
        if (__builtin_expect(at < end && *at == '"', 1)) {
            value->text = (span){start, (size_t)(at - start)};
            *cursor = at + 1;
            return true;
        }
        *cursor = at < end ? at : end;
        if (at + 1 >= end || *at != '\\') return false;
        value->type = JSON_ESCAPED;
        if (!ESCAPES[(unsigned char)at[1]] && (at[1] != 'u' || read_hex(at + 2, end) < 0)) {
            return false;
        }
        at += 2;
    }
}

/* Decodes the checked escape at `*at`. Half a surrogate pair is written like any other number. */
static size_t decode_escape(const char **at, const char *end, char *out) {
    const char *escape = *at;
    if (escape[1] != 'u') {
        *at += 2;
        *out = ESCAPES[(unsigned char)escape[1]];
        return 1;
    }
    *at += 6;
    uint32_t point = (uint32_t)read_hex(escape + 2, end);
    if (point >> 10 == 0x36 && end - *at >= 6 && escape[6] == '\\' && escape[7] == 'u') {
        uint32_t low = (uint32_t)read_hex(escape + 8, end);
        if (low >> 10 == 0x37) {
            point = 0x10000 + ((point & 0x3ff) << 10 | (low & 0x3ff));
            *at += 6;
        }
    }
    static const uint8_t leads[] = {0, 0, 0xc0, 0xe0, 0xf0};
    size_t size = point < 0x80 ? 1 : point < 0x800 ? 2 : point < 0x10000 ? 3 : 4;
    for (size_t i = size - 1; i > 0; i--, point >>= 6) out[i] = (char)(0x80 | (point & 0x3f));
    out[0] = (char)(leads[size] | point);
    return size;
}

static span decode_string(span text, char *out) {
    const char *end = text.text + text.length;
    size_t length = 0;
    for (const char *at = text.text; at < end;) {
        if (*at == '\\') {
            length += decode_escape(&at, end, out + length);
        } else {
            out[length++] = *at++;
        }
    }
    return (span){out, length};
}

/* ---- Numbers and words ---- */

static inline bool scan_digits(const char **at) {
    const char *start = *at;
    const char *stop = start;
    while (is_digit(*stop)) stop++;
    *at = stop;
    return stop > start;
}

static inline bool scan_byte(const char **at, char byte) {
    if (**at != byte) return false;
    ++*at;
    return true;
}

static inline bool scan_word(const char **at, const char *end, const char *word) {
    size_t length = strlen(word);
    if ((size_t)(end - *at) < length || memcmp(*at, word, length) != 0) return false;
    *at += length;
    return true;
}

static inline bool scan_number(const char **at, const char *end, json_type *type) {
    bool is_negative = scan_byte(at, '-');
    if (scan_byte(at, '0')) {
        if (is_negative) *type = JSON_REAL;
    } else if (!scan_digits(at)) {
        return scan_word(at, end, "Infinity");
    }
    if (scan_byte(at, '.')) {
        *type = JSON_REAL;
        if (!scan_digits(at)) return false;
    }
    if ((**at | 0x20) != 'e') return true;
    *type = JSON_REAL;
    ++*at;
    if (!scan_byte(at, '+')) scan_byte(at, '-');
    return scan_digits(at);
}

static inline bool scan_scalar(window *seen, const char **at, const char *end, json_value *value) {
    const char *start = *at;
    value->type = JSON_PLAIN;
    bool ok = false;
    if (*start == '"') return scan_string(seen, at, end, value);
    switch (*start) {
    case 't':
        ok = scan_word(at, end, "true");
        break;
    case 'f':
        ok = scan_word(at, end, "false");
        break;
    case 'n':
    case 'N':
        value->type = JSON_NULL;
        ok = scan_word(at, end, "null") || scan_word(at, end, "NaN");
        break;
    default:
        ok = scan_number(at, end, &value->type);
    }
    value->text = (span){start, (size_t)(*at - start)};
    return ok;
}

static long read_exponent(const char *at, const char *end) {
    bool is_negative = *at == '-';
    long exponent = 0;
    for (; at < end && exponent < LARGEST_EXPONENT; at++) {
        if (is_digit(*at)) exponent = exponent * 10 + (*at - '0');
    }
    return is_negative ? -exponent : exponent;
}

/* In decimal, since a double would make one key of long numbers that differ. */
static span decode_real(span text, char *out) {
    const char *end = text.text + text.length;
    size_t sign = *text.text == '-';
    char *digits = out + sign;
    long count = 0;
    long exponent = 0; /* the value is digits * 10^exponent */
    bool in_fraction = false;
    const char *at = text.text + sign;
    for (; at < end && (*at | 0x20) != 'e'; at++) {
        exponent -= in_fraction;
        in_fraction |= *at == '.';
        if (*at != '.' && (count > 0 || *at != '0')) digits[count++] = *at;
    }
    if (count == 0) return (span){"0", 1};
    long power = at < end ? read_exponent(at + 1, end) : 0;
    if (power >= LARGEST_EXPONENT || power <= -LARGEST_EXPONENT) return text;
    for (exponent += power; digits[count - 1] == '0'; count--) exponent++;
    if (sign) *out = '-';

    long whole = count + exponent;
    if (exponent > MOST_ZEROS || whole < -MOST_ZEROS) {
        count += snprintf(digits + count, JSON_GROWTH, "e%ld", exponent);
    } else if (exponent >= 0) {
        memset(digits + count, '0', (size_t)exponent);
        count = whole;
    } else {
        long zeros = whole > 0 ? 0 : 1 - whole;
        memmove(digits + zeros, digits, (size_t)count);
        memset(digits, '0', (size_t)zeros);
        whole += zeros;
        memmove(digits + whole + 1, digits + whole, (size_t)-exponent);
        digits[whole] = '.';
        count += zeros + 1;
    }
    return (span){out, sign + (size_t)count};
}

span json_decode(json_value value, char *out) {
    return value.type == JSON_REAL ? decode_real(value.text, out) : decode_string(value.text, out);
}

/* ---- The line ---- */

/* How much of the path a value's place spells: an offset into it, or one past its end for all. */
enum { OFF_PATH = -1 };

static long follow_escaped(span path, size_t offset, span name) {
    const char *end = name.text + name.length;
    for (const char *at = name.text; at < end;) {
        char decoded[4] = {*at};
        size_t size = 1;
        if (*at == '\\') {
            size = decode_escape(&at, end, decoded);
        } else {
            at++;
        }
        if (size > path.length - offset || memcmp(path.text + offset, decoded, size) != 0) {
            return OFF_PATH;
        }
        offset += size;
    }
    return offset == path.length || path.text[offset] == '.' ? (long)offset + 1 : OFF_PATH;
}

static inline long follow(span path, long spelt, json_value name) {
    size_t offset = (size_t)spelt;
    if (spelt == OFF_PATH || offset > path.length) return OFF_PATH;
    if (name.type == JSON_ESCAPED) return follow_escaped(path, offset, name.text);
    size_t stop = offset + name.text.length;
    if (stop > path.length || (stop < path.length && path.text[stop] != '.')) return OFF_PATH;
    for (size_t i = 0; i < name.text.length; i++) {
        if (name.text.text[i] != path.text[offset + i]) return OFF_PATH;
    }
    return (long)stop + 1;
}

typedef struct level {
    long spelt;
    char closer;
} level;

/* Steps over `"name":`. */
static inline bool scan_name(window *seen, const char **at, const char *end, json_value *name) {
    if (**at != '"' || !scan_string(seen, at, end, name)) return false;
    *at = skip_blanks(*at, end);
    if (**at != ':') return false;
    *at = skip_blanks(*at + 1, end);
    return true;
}

static inline json_fault scan_line(const char **at, const char *end, span path, json_value *found) {
    level levels[DEEPEST_JSON + 1];
    level inside = {OFF_PATH, 0};
    window seen = window_at(*at);
    size_t depth = 0;
    size_t found_depth = 0;
    for (*at = skip_blanks(*at, end);; *at = skip_blanks(*at + 1, end)) {
        long spelt = depth == 0 ? 0 : OFF_PATH;
        json_value value;
        if (inside.closer == '}') {
            if (!scan_name(&seen, at, end, &value)) return JSON_INVALID;
            spelt = follow(path, inside.spelt, value);
            /* A later member of the same name replaces all that was in the earlier. */
            if (spelt != OFF_PATH && (found_depth > depth || (size_t)spelt > path.length)) {
                found->type = JSON_NOTHING;
            }
        }
        char first = **at;
        if (first == '{' || first == '[') {
            if (depth == DEEPEST_JSON) return JSON_TOO_DEEP;
            if (first == '[' && spelt == (long)path.length + 1) {
                *found = (json_value){JSON_ARRAY, {*at, (size_t)(end - *at)}};
                found_depth = depth;
            }
            levels[depth++] = inside;
            inside = (level){spelt, first == '{' ? '}' : ']'};
            const char *next = skip_blanks(*at + 1, end);
            if (*next != inside.closer) continue;
            *at = next;
        } else {
            if (!scan_scalar(&seen, at, end, &value)) return JSON_INVALID;
            if (spelt == (long)path.length + 1) {
                *found = value;
                found_depth = depth;
            }
            *at = skip_blanks(*at, end);
        }
        while (depth > 0 && **at == inside.closer) {
            inside = levels[--depth];
            *at = skip_blanks(*at + 1, end);
        }
        if (depth == 0) return JSON_VALID;
        if (**at != ',') return JSON_INVALID;
    }
}

/* As one function, so that the cursor stays in a register. */
__attribute__((flatten)) json_fault json_find(span line, span path, json_value *found,
                                              size_t *stop) {
    const char *at = line.text;
    const char *end = at + line.length;
    found->type = JSON_NOTHING;
    json_fault fault = scan_line(&at, end, path, found);
    *stop = (size_t)(at - line.text);
    return fault == JSON_INVALID && at == end ? JSON_UNFINISHED : fault;
}

/* ---- Within a line that is known to be valid ---- */

/* From an opening bracket or brace to past its partner. */
static const char *skip_nested(const char *at, const char *end) {
    window seen = window_at(at);
    size_t depth = 0;
    do {
        json_value unused;
        if (*at == '"') {
            scan_string(&seen, &at, end, &unused);
            continue;
        }
        depth += *at == '{' || *at == '[';
        depth -= *at == '}' || *at == ']';
        at++;
    } while (depth > 0);
    return at;
}

bool json_next_element(span *array, size_t *depth, json_value *element) {
    const char *end = array->text + array->length;
    const char *at = skip_blanks(array->text, end);
    for (; *at == '[' || *at == ',' || *at == ']'; at = skip_blanks(at + 1, end)) {
        *depth += *at == '[';
        if (*at == ']' && --*depth == 0) return false;
    }
    if (*at == '{') {
        element->type = JSON_NOTHING;
        at = skip_nested(at, end);
    } else {
        window seen = window_at(at);
        scan_scalar(&seen, &at, end, element);
    }
    *array = (span){at, (size_t)(end - at)};
    return true;
}

void json_list_members(span line, char *list, size_t size) {
    enum { DEEPEST_LISTED = 8, LONGEST_NAME = 40 };
    static const char more[] = " and more";
    const char *end = line.text + line.length;
    const char *at = skip_blanks(line.text, end);
    window seen = window_at(at);
    char path[DEEPEST_LISTED * (LONGEST_NAME + 1) + 1];
    size_t starts[DEEPEST_LISTED + 1] = {0}; /* of each level's name in the path */
    size_t used = 0;
    *list = 0;
    for (size_t depth = *at == '{'; depth > 0;) {
        at = skip_blanks(at + 1, end);
        json_value name = {0}, value;
        if (scan_name(&seen, &at, end, &name)) {
            char decoded[LONGEST_NAME];
            span text = name.text;
            if (text.length > LONGEST_NAME) text.length = LONGEST_NAME;
            if (text.length == name.text.length) text = decode_string(text, decoded);
            memcpy(path + starts[depth], text.text, text.length);
            size_t length = starts[depth] + text.length;
            if (*at == '{' && depth < DEEPEST_LISTED) {
                path[length] = '.';
                starts[++depth] = length + 1;
                continue;
            }
            if (used + length + 4 + sizeof more > size) {
                memcpy(list + used, more, sizeof more);
                return;
            }
            used += (size_t)snprintf(list + used, size - used, "%s\"%.*s\"", used ? ", " : "",
                                     (int)length, path);
            if (*at == '{' || *at == '[') {
                at = skip_nested(at, end);
            } else {
                scan_scalar(&seen, &at, end, &value);
            }
        }
        for (at = skip_blanks(at, end); depth > 0 && *at == '}'; depth--) {
            at = skip_blanks(at + 1, end);
        }
    }
}

/* ---- The start of a line ---- */

static bool starts_with(span line, char opener, const char *followers) {
    const char *end = line.text + line.length;
    const char *at = skip_blanks(line.text, end);
    if (*at != opener) return false;
    at = skip_blanks(at + 1, end);
    return at == end || strchr(followers, *at);
}

bool json_starts_object(span line) {
    return starts_with(line, '{', "\"'}");
}

bool json_starts_array(span line) {
    return starts_with(line, '[', "{]");
}
