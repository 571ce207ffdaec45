/* Not getopt_long: it accepts abbreviations, which each new option could break, and its messages
 * repeat words that may hold a password. */
#include "arguments.h"

#include <string.h>

#include "address.h"
#include "numbers.h"
#include "report.h"

typedef struct option_spec {
    const char *name;
    option id;
    const char *wants; /* its value, with an example; NULL if it takes none */
} option_spec;

#define A_COUNT "a whole number from 1 up, such as 1000000, 1e6, 1,000,000 or 1M"

static const option_spec SPECS[] = {
    {"-n", OPTION_KEYS, A_COUNT},
    {"-p", OPTION_RATE, "a rate between 0 and 1, such as 0.01, 1e-2 or 1%"},
    {"--bits", OPTION_BITS, A_COUNT},
    {"-k", OPTION_HASHES, "a whole number from 1 to 512, such as 8"},
    {"--blocks-per-key", OPTION_BLOCKS_PER_KEY, "a whole number from 1 to 32, such as 2"},
    {"--seed", OPTION_SEED, "a whole number from 0 to 18446744073709551615, such as 42"},
    {"--trim", OPTION_TRIM, NULL},
    {"--header", OPTION_HEADER, NULL},
    {"--encoding", OPTION_ENCODING, "an encoding that `iconv -l` lists, such as GBK or Latin1"},
    {"-z", OPTION_NUL, NULL},
    {"--u64", OPTION_U64, NULL},
    {"--filter", OPTION_FILTER, "a path or a redis:// address, such as seen.bloom"},
    {"--window", OPTION_WINDOW, A_COUNT},
    {"--force", OPTION_FORCE, NULL},
    {"-v", OPTION_INVERT, NULL},
    {"-c", OPTION_COUNT, NULL},
    {"--json", OPTION_JSON, NULL},
    {"--help", OPTION_HELP, NULL},
    {"-h", OPTION_HELP, NULL},
    {"--version", OPTION_VERSION, NULL},
    {0}};

const char *option_name(unsigned options) {
    const option_spec *spec = SPECS;
    while (spec->name && !(spec->id & options)) spec++;
    return spec->name;
}

static bool parse_positive(const char *text, uint64_t *count) {
    return parse_count(text, count) && *count > 0;
}

static bool parse_small(const char *text, uint32_t most, uint32_t *value) {
    uint64_t count = 0;
    if (!parse_positive(text, &count) || count > most) return false;
    *value = (uint32_t)count;
    return true;
}

static bool set_value(arguments *args, option id, const char *value) {
    switch (id) {
    case OPTION_KEYS:
        return parse_positive(value, &args->size.capacity);
    case OPTION_RATE:
        return parse_rate(value, &args->size.fpr);
    case OPTION_BITS:
        return parse_positive(value, &args->size.bits);
    case OPTION_HASHES:
        return parse_small(value, 512, &args->size.hashes);
    case OPTION_BLOCKS_PER_KEY:
        return parse_small(value, 32, &args->size.blocks_per_key);
    case OPTION_SEED:
        return parse_count(value, &args->size.seed);
    case OPTION_WINDOW:
        return parse_positive(value, &args->window);
    case OPTION_ENCODING:
        args->format.encoding = value;
        return encoding_is_known(value);
    default:
        /* `--filter --trim` has lost its value; it must not make a file of that name. */
        args->filter = value;
        return *value && *value != '-';
    }
}

static const option_spec *find_spec(const char *name, size_t length) {
    for (const option_spec *spec = SPECS; spec->name; spec++) {
        if (strlen(spec->name) == length && memcmp(spec->name, name, length) == 0) return spec;
    }
    return NULL;
}

/* Takes the value from `attached`, or else from the word after `*word`, and steps past that. */
static bool take_option(arguments *args, const option_spec *spec, const char *attached,
                        char ***word) {
    args->given |= spec->id;
    if (!spec->wants) return !attached || fail("%s takes no value", spec->name);
    const char *value = attached ? attached : *++*word;
    if (!value) return fail("%s needs %s", spec->name, spec->wants);
    return set_value(args, spec->id, value) ||
           fail("%s needs %s; got %s", spec->name, spec->wants, shown(value).text);
}

static bool take_long(arguments *args, char ***word) {
    const char *text = **word;
    size_t length = strcspn(text, "=");
    const option_spec *spec = find_spec(text, length);
    if (spec) return take_option(args, spec, text[length] ? text + length + 1 : NULL, word);
    /* Only its name: the rest could be anything, as in --password=... */
    shown_word name = shown(text);
    return fail("unknown option %.*s; see `linebloom --help`", (int)strcspn(name.text, "="),
                name.text);
}

static bool take_short(arguments *args, char ***word) {
    for (const char *letter = **word + 1; *letter; letter++) {
        const char name[] = {'-', *letter};
        const option_spec *spec = find_spec(name, sizeof name);
        if (!spec) return fail("unknown option -%c; see `linebloom --help`", *letter);
        if (spec->wants) return take_option(args, spec, letter[1] ? letter + 1 : NULL, word);
        args->given |= spec->id;
    }
    return true;
}

static bool refuse_together(const arguments *args, option one, unsigned others, const char *why) {
    if (!has_option(args, one) || !has_option(args, others)) return true;
    return fail("%s cannot be used with %s: %s", option_name(one),
                option_name(args->given & others), why);
}

bool parse_arguments(arguments *args, int argc, char **argv) {
    *args = (arguments){.size = BLOOM_OPTIONS_INIT, .operands = argv};
    bool options_ended = false;
    for (char **word = argv + 1; word < argv + argc; word++) {
        char *text = *word;
        if (options_ended || text[0] != '-' || text[1] == 0) {
            if (args->command) args->operands[args->operand_count++] = text;
            if (!args->command) args->command = text;
        } else if (strcmp(text, "--") == 0) {
            options_ended = true;
        } else if (!(text[1] == '-' ? take_long(args, &word) : take_short(args, &word))) {
            return false;
        }
    }
    args->format.raw = has_option(args, OPTION_NUL);
    args->format.separator = args->format.raw ? '\0' : '\n';
    /* Spaces around a number cannot be part of its key. */
    args->format.trim = !args->format.raw && has_option(args, OPTION_TRIM | OPTION_U64);
    args->format.header = has_option(args, OPTION_HEADER);
    args->format.u64 = has_option(args, OPTION_U64);
    return refuse_together(args, OPTION_NUL, OPTION_TRIM | OPTION_ENCODING,
                           "it takes keys exactly as they are") &&
           refuse_together(args, OPTION_WINDOW, OPTION_KEYS | OPTION_BITS | OPTION_HASHES,
                           "the window and -p set the size");
}
