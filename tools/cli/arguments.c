/* Not getopt_long: it accepts abbreviations, which each new option could break, and its messages
 * repeat words that may hold a password. */
#include "arguments.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "address.h"
#include "numbers.h"
#include "report.h"
#include "spelling.h"
#include "store/ttl.h"

/* Each reads one type of value into its member of `arguments`. */
typedef bool value_reader(const char *text, void *member);

static bool read_positive(const char *text, void *count) {
    return parse_count(text, count) && *(uint64_t *)count > 0;
}

static bool read_up_to(uint32_t most, const char *text, uint32_t *value) {
    uint64_t count = 0;
    if (!read_positive(text, &count) || count > most) return false;
    *value = (uint32_t)count;
    return true;
}

static bool read_hashes(const char *text, void *hashes) {
    return read_up_to(512, text, hashes);
}

static bool read_blocks(const char *text, void *blocks) {
    if (strcmp(text, "0.5") != 0 && strcmp(text, ".5") != 0) return read_up_to(32, text, blocks);
    *(uint32_t *)blocks = BLOOM_HALF_BLOCK;
    return true;
}

static bool read_count(const char *text, void *count) {
    return parse_count(text, count);
}

static bool read_rate(const char *text, void *rate) {
    return parse_rate(text, rate);
}

static bool read_duration(const char *text, void *milliseconds) {
    return parse_duration(text, milliseconds);
}

static bool read_encoding(const char *text, void *rules) {
    bool is_bytes = strcasecmp(text, "bytes") == 0;
    *(text_rules *)rules =
        is_bytes ? (text_rules){TEXT_BYTES, NULL} : (text_rules){TEXT_STRICT, text};
    return is_bytes || encoding_is_known(text);
}

static bool read_field(const char *text, void *member) {
    field_list *fields = member;
    const char *digits = text + (*text == '-');
    size_t length = strlen(digits);
    bool is_range = length > 1 && digits[length - 1] == '-';
    uint64_t number = 0;
    chosen_field field = {.name = text};
    if (parse_digits(digits, length - is_range, &number) && number <= INT32_MAX &&
        (number > 0 || !is_range)) {
        field = (chosen_field){is_range ? text : NULL, digits > text ? -(long)number : (long)number,
                               is_range};
    }
    if (fields->count < MOST_PARTS) fields->items[fields->count] = field;
    fields->count++;
    return text[strspn(text, " \t")] && strncmp(text, "--", 2) != 0;
}

static bool read_delimiter(const char *text, void *delimiter) {
    if (strcmp(text, "\\t") == 0 || strcasecmp(text, "tab") == 0) text = "\t";
    *(char *)delimiter = *text;
    return strlen(text) == 1 && (unsigned char)*text < 0x80 && !strchr("\"\r\n", *text);
}

static bool read_comment(const char *text, void *comment) {
    *(span *)comment = (span){text, strlen(text)};
    return *text && !strpbrk(text, "\"\r\n");
}

/* An empty one is most often a variable that was not set. */
static bool read_key(const char *text, void *member) {
    key_list *keys = member;
    size_t size = strlen(text) + 1;
    char *bytes = realloc(keys->bytes, keys->length + size);
    if (!bytes) return false;
    memcpy(bytes + keys->length, text, size);
    *keys = (key_list){bytes, keys->length + size};
    return *text;
}

/* `--filter --trim` has lost its value; it must not make a file of that name. */
static bool read_path(const char *text, void *path) {
    *(const char **)path = text;
    return *text && *text != '-';
}

static bool read_output(const char *text, void *path) {
    return read_path(text, path) || strcmp(text, "-") == 0;
}

typedef struct option_value {
    value_reader *read; /* NULL if the option takes none */
    size_t member;
    const char *wants; /* with an example */
} option_value;

typedef struct option_spec {
    const char *name;
    option_set id;
    option_value value;
} option_spec;

#define INTO(member) offsetof(arguments, member)
#define A_COUNT "a whole number from 1 up, such as 1000000, 1e6, 1,000,000 or 1M"

/* A row for each name. A second name comes right after the first, and shares its value. */
static const option_spec SPECS[] = {
    {"-n", OPTION_KEYS, {read_positive, INTO(size.capacity), A_COUNT}},
    {"--capacity", OPTION_KEYS, {0}},
    {"-p",
     OPTION_RATE,
     {read_rate, INTO(size.fpr), "a rate between 0 and 1, such as 0.01, 1e-2 or 1%"}},
    {"--rate", OPTION_RATE, {0}},
    {"--bits", OPTION_BITS, {read_positive, INTO(size.bits), A_COUNT}},
    {"-k",
     OPTION_HASHES,
     {read_hashes, INTO(size.hashes), "a whole number from 1 to 512, such as 8"}},
    {"--hashes", OPTION_HASHES, {0}},
    {"--blocks-per-key",
     OPTION_BLOCKS_PER_KEY,
     {read_blocks, INTO(size.blocks_per_key), "0.5, or a whole number from 1 to 32"}},
    {"--seed",
     OPTION_SEED,
     {read_count, INTO(size.seed), "a whole number from 0 to 18446744073709551615, such as 42"}},

    {"-f", OPTION_FIELD, {read_field, INTO(fields), "a name or a number, such as url or 2"}},
    {"--field", OPTION_FIELD, {0}},
    {"-d",
     OPTION_DELIMITER,
     {read_delimiter, INTO(format.field.delimiter), "one ASCII character, such as : or \\t"}},
    {"--delimiter", OPTION_DELIMITER, {0}},
    {"--each", OPTION_EACH, {0}},
    {"--no-quotes", OPTION_NO_QUOTES, {0}},
    {"--header", OPTION_HEADER, {0}},
    {"--comment",
     OPTION_COMMENT,
     {read_comment, INTO(format.field.comment), "the text that starts a comment, such as '#'"}},
    {"--encoding",
     OPTION_ENCODING,
     {read_encoding, INTO(format.text),
      "an encoding that `iconv -l` lists, such as GBK or Latin1, or else bytes"}},
    {"-z", OPTION_NUL, {0}},
    {"-e", OPTION_KEY, {read_key, INTO(keys), "a key that is not empty, such as 5550100"}},
    {"--key", OPTION_KEY, {0}},

    {"--trim", OPTION_TRIM, {0}},
    {"--u64", OPTION_U64, {0}},
    {"-i", OPTION_IGNORE_CASE, {0}},
    {"--ignore-case", OPTION_IGNORE_CASE, {0}},
    {"--digits", OPTION_DIGITS, {0}},
    {"--uuid", OPTION_UUID, {0}},

    {"-v", OPTION_INVERT, {0}},
    {"--invert-match", OPTION_INVERT, {0}},
    {"-c", OPTION_COUNT, {0}},
    {"--count", OPTION_COUNT, {0}},
    {"-q", OPTION_QUIET, {0}},
    {"--quiet", OPTION_QUIET, {0}},
    {"-o", OPTION_OUTPUT, {read_output, INTO(output), "a path, such as unique.txt"}},
    {"--output", OPTION_OUTPUT, {0}},
    {"--repeats", OPTION_REPEATS, {0}},
    {"--stats", OPTION_STATS, {0}},
    {"--strict", OPTION_STRICT, {0}},
    {"--json", OPTION_JSON, {0}},

    {"--help", OPTION_HELP, {0}},
    {"-h", OPTION_HELP, {0}},
    {"--version", OPTION_VERSION, {0}},

    {"--filter",
     OPTION_FILTER,
     {read_path, INTO(filter), "a path or a redis:// address, such as seen.bloom"}},
    {"--window", OPTION_WINDOW, {read_positive, INTO(window), A_COUNT}},
    {"--expire",
     OPTION_EXPIRE,
     {read_duration, INTO(ttl_ms), "a time with its unit, such as 90s, 30m, 12h or 7d"}},
    {"--force", OPTION_FORCE, {0}},
    {"--counting", OPTION_COUNTING, {0}},
    {"--plain", OPTION_PLAIN, {0}},
    {0}};

static const option_spec *first_spec(option_set options) {
    const option_spec *spec = SPECS;
    while (spec->name && !(spec->id & options)) spec++;
    return spec;
}

const char *option_name(option_set options) {
    return first_spec(options)->name;
}

static const option_spec *find_spec(const char *name, size_t length) {
    for (const option_spec *spec = SPECS; spec->name; spec++) {
        if (strlen(spec->name) == length && memcmp(spec->name, name, length) == 0) return spec;
    }
    return NULL;
}

/* The message has neither value, since one may be a password or a secret seed. */
static void note_value(arguments *args, const option_spec *spec, const char *text) {
    const char **last = &args->values[__builtin_ctzll(spec->id)];
    const option_set quiet = OPTION_FIELD | OPTION_KEY | args->overridden;
    if (*last && strcmp(*last, text) != 0 && !(spec->id & quiet)) {
        warning("%s is given more than once, and only the last counts; leave out the others",
                spec->name);
        args->overridden |= spec->id;
    }
    *last = text;
}

/* Takes the value from `attached`, or else from the word after `*word`, and steps past that. */
static bool take_option(arguments *args, const option_spec *spec, const char *attached,
                        char ***word) {
    args->given |= spec->id;
    const option_value *value = &first_spec(spec->id)->value;
    if (!value->read) return !attached || fail("%s takes no value", spec->name);
    const char *text = attached ? attached : *++*word;
    if (!text) return fail("%s needs %s", spec->name, value->wants);
    if (!value->read(text, (char *)args + value->member)) {
        return fail("%s needs %s; got %s", spec->name, value->wants, shown(text).text);
    }
    note_value(args, spec, text);
    return true;
}

static bool take_long(arguments *args, char ***word) {
    const char *text = **word;
    size_t length = strcspn(text, "=");
    const option_spec *spec = find_spec(text, length);
    if (spec) return take_option(args, spec, text[length] ? text + length + 1 : NULL, word);
    /* Only its name: the rest could be anything, as in --password=... */
    shown_word name = shown(text);
    guess meant = {.typed = text, .length = length};
    for (spec = SPECS; spec->name; spec++) guess_consider(&meant, spec->name);
    if (meant.best) {
        return fail("unknown option %.*s; did you mean %s?", (int)strcspn(name.text, "="),
                    name.text, meant.best);
    }
    return fail("unknown option %.*s; see `linebloom --help`", (int)strcspn(name.text, "="),
                name.text);
}

static bool take_short(arguments *args, char ***word) {
    for (const char *letter = **word + 1; *letter; letter++) {
        const char name[] = {'-', *letter};
        const option_spec *spec = find_spec(name, sizeof name);
        if (!spec) return fail("unknown option -%c; see `linebloom --help`", *letter);
        if (spec->value.read) return take_option(args, spec, letter[1] ? letter + 1 : NULL, word);
        args->given |= spec->id;
    }
    return true;
}

static bool refuse_together(const arguments *args, option_set one, option_set others,
                            const char *why) {
    if (!has_option(args, one) || !has_option(args, others)) return true;
    return fail("%s cannot be used with %s: %s", option_name(one),
                option_name(args->given & others), why);
}

static void settle_format(arguments *args) {
    key_format *format = &args->format;
    format->field.fields = args->fields.items;
    format->field.count = args->fields.count;
    format->field.each = has_option(args, OPTION_EACH);
    format->field.no_quotes = has_option(args, OPTION_NO_QUOTES);
    format->field.header = has_option(args, OPTION_HEADER);
    if (has_option(args, OPTION_NUL | OPTION_KEY)) format->text = (text_rules){TEXT_RAW, NULL};
    format->form =
        form_reduced((has_option(args, OPTION_TRIM) ? BLOOM_FORM_TRIM : 0) |
                     (has_option(args, OPTION_U64) ? BLOOM_FORM_U64 : 0) |
                     (has_option(args, OPTION_IGNORE_CASE) ? BLOOM_FORM_IGNORE_CASE : 0) |
                     (has_option(args, OPTION_DIGITS) ? BLOOM_FORM_DIGITS : 0) |
                     (has_option(args, OPTION_UUID) ? BLOOM_FORM_UUID : 0));
    format->parts = args->fields.count > 1 && !format->field.each ? args->fields.count : 1;
    args->size.form = format->form | (format->parts > 1 ? BLOOM_FORM_PARTS(format->parts) : 0);
    format->trims_lines =
        has_option(args, OPTION_TRIM | OPTION_U64) && !has_option(args, OPTION_NUL | OPTION_FIELD);
}

static bool options_agree(const arguments *args) {
    const option_set of_records = OPTION_FIELD | OPTION_DELIMITER | OPTION_COMMENT;
    option_set of_files = of_records | OPTION_HEADER;
    if (args->format.text.encoding) of_files |= OPTION_ENCODING;
    const option_set of_fields = OPTION_DELIMITER | OPTION_EACH | OPTION_NO_QUOTES;
    if (has_option(args, of_fields) && !has_option(args, OPTION_FIELD)) {
        return fail("%s needs -f, to say which field is the key",
                    option_name(args->given & of_fields));
    }
    if (args->fields.count > MOST_PARTS) {
        return fail("-f is given %zu times, and the limit is 255", args->fields.count);
    }
    return refuse_together(args, OPTION_NUL, OPTION_TRIM | OPTION_ENCODING | of_records,
                           "it takes keys exactly as they are") &&
           refuse_together(args, OPTION_KEY, of_files, "it gives the key itself, not a record") &&
           refuse_together(args, OPTION_UUID, OPTION_U64 | OPTION_DIGITS,
                           "a UUID is not a decimal number") &&
           refuse_together(args, OPTION_WINDOW, OPTION_KEYS | OPTION_BITS | OPTION_HASHES,
                           "the window and -p set the size");
}

void free_arguments(arguments *args) {
    free(args->keys.bytes);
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
    if (!options_agree(args)) return false;
    settle_format(args);
    return true;
}
