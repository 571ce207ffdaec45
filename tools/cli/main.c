/* The linebloom command. docs/cli.md is its manual. */
#include <fcntl.h>
#include <stdio.h>
#include <string.h>

#include "address.h"
#include "commands/commands.h"
#include "doc/help.h"
#include "output.h"
#include "output_file.h"
#include "report.h"
#include "signals.h"
#include "spelling.h"
#include "store/errors.h"
#include "store/ttl.h"

typedef struct command {
    const char *name;
    exit_status (*run)(const arguments *args);
    size_t fewest_operands, most_operands;
    option_set options;
} command;

static exit_status run_help(const arguments *args);

#define READS_KEYS (OPTIONS_INPUT | OPTIONS_FORM | OPTION_STATS)

static const command COMMANDS[] = {
    {"dedup", run_dedup, 0, SIZE_MAX,
     OPTIONS_SIZE | READS_KEYS | OPTION_STRICT | OPTION_OUTPUT | OPTION_REPEATS | OPTION_FILTER |
         OPTION_WINDOW | OPTION_EXPIRE},
    {"build", run_build, 1, SIZE_MAX,
     OPTIONS_SIZE | READS_KEYS | OPTION_STRICT | OPTION_FORCE | OPTION_COUNTING | OPTION_EXPIRE},
    {"create", run_create, 1, 1,
     OPTIONS_SIZE | OPTIONS_FORM | OPTION_FIELD | OPTION_FORCE | OPTION_COUNTING | OPTION_EXPIRE},
    {"add", run_add, 1, SIZE_MAX, READS_KEYS | OPTION_STRICT | OPTION_EXPIRE},
    {"subtract", run_subtract, 1, SIZE_MAX, OPTIONS_INPUT | OPTIONS_FORM},
    {"query", run_query, 1, SIZE_MAX,
     READS_KEYS | OPTION_INVERT | OPTION_COUNT | OPTION_QUIET | OPTION_OUTPUT},
    {"info", run_info, 1, 1, OPTION_JSON},
    {"plan", run_plan, 0, 0, OPTIONS_SIZE | OPTION_JSON},
    {"merge", run_merge, 2, SIZE_MAX, OPTION_STRICT | OPTION_FORCE | OPTION_EXPIRE},
    {"copy", run_copy, 2, 2, OPTION_FORCE | OPTION_PLAIN | OPTION_EXPIRE},
    {"verify", run_verify, 1, 1, 0},
    {"clear", run_clear, 1, 1, 0},
    {"remove", run_remove, 1, 1, 0},
    {"help", run_help, 0, 1, 0},
    {0}};

/* The overview has the name "". */
static const help_page *help_for(const char *name) {
    const help_page *page = HELP_PAGES;
    while (*page->name && strcmp(page->name, name) != 0) page++;
    return page;
}

static void print_help(const char *name, FILE *stream) {
    const char *const *paragraphs = help_for(name)->paragraphs;
    for (size_t i = 0; paragraphs[i]; i++) fprintf(stream, "%s%s\n", i ? "\n" : "", paragraphs[i]);
}

static const command *find_command(const char *name) {
    guess meant = {.typed = name, .length = strlen(name)};
    for (const command *each = COMMANDS; each->name; each++) {
        if (strcmp(each->name, name) == 0) return each;
        guess_consider(&meant, each->name);
    }
    if (meant.best) {
        fail("unknown command %s; did you mean %s?", shown(name).text, meant.best);
    } else {
        fail("unknown command %s; `linebloom help` lists them", shown(name).text);
    }
    return NULL;
}

static exit_status run_help(const arguments *args) {
    const char *name = args->operand_count ? args->operands[0] : "";
    if (args->operand_count && !find_command(name)) return EXIT_TROUBLE;
    print_help(name, stdout);
    return EXIT_OK;
}

static bool print_version(void) {
    bloom_filter *filter = NULL;
    if (!succeeded(bloom_create(&filter, 1, 0.5), NULL)) return false;
    printf("linebloom %s (kernel: %s)\n", bloom_version_string(), bloom_kernel_name(filter));
    bloom_destroy(filter);
    return true;
}

static bool suits(const command *chosen, const arguments *args) {
    option_set foreign = args->given & ~chosen->options;
    const char *usage = help_for(chosen->name)->usage;
    if (foreign) {
        return fail("%s does not take %s; usage: %s", chosen->name, option_name(foreign), usage);
    }
    if (args->operand_count < chosen->fewest_operands) {
        return fail("an operand is missing; usage: %s", usage);
    }
    if (has_option(args, OPTION_KEY) && args->operand_count > chosen->fewest_operands) {
        return fail("-e takes the place of files, so %s cannot be read too; each key needs an -e",
                    shown(args->operands[chosen->fewest_operands]).text);
    }
    return args->operand_count <= chosen->most_operands ||
           fail("extra operand %s; usage: %s", shown(args->operands[chosen->most_operands]).text,
                usage);
}

static const char *filter_written(const command *chosen, const arguments *args) {
    if (chosen->run == run_dedup) return args->filter;
    return args->operands[chosen->run == run_copy];
}

static exit_status dispatch(const arguments *args) {
    if (has_option(args, OPTION_VERSION)) return exit_for(print_version());
    const command *chosen = args->command ? find_command(args->command) : NULL;
    if (args->command && !chosen) return EXIT_TROUBLE;
    if (has_option(args, OPTION_HELP)) {
        print_help(args->command ? args->command : "", stdout);
        return EXIT_OK;
    }
    if (!chosen) {
        fail("a command is missing");
        print_help("", stderr);
        return EXIT_TROUBLE;
    }
    bool is_ready = suits(chosen, args) &&
                    (!args->ttl_ms || choose_ttl(filter_written(chosen, args), args->ttl_ms)) &&
                    (!args->output || output_file_start(args->output, args->filter));
    exit_status status = is_ready ? chosen->run(args) : EXIT_TROUBLE;
    return output_file_finish(status != EXIT_TROUBLE) ? status : EXIT_TROUBLE;
}

/* If one is closed, a filter file could get its number and have lines written into it. The
 * stand-in is opened the wrong way round, so that using it still fails. */
static bool occupy_standard_streams(void) {
    for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++) {
        int mode = stream == STDIN_FILENO ? O_WRONLY : O_RDONLY;
        if (fcntl(stream, F_GETFD) < 0 && open("/dev/null", mode) != stream) return false;
    }
    return true;
}

int main(int argc, char **argv) {
    if (!occupy_standard_streams()) return EXIT_TROUBLE;
    signals_start();
    notice_addresses(argc, argv);
    arguments args;
    exit_status status = parse_arguments(&args, argc, argv) ? dispatch(&args) : EXIT_TROUBLE;
    free_arguments(&args);
    progress_clear();
    if (!output_finish()) status = EXIT_TROUBLE;
    signals_finish();
    return (int)status;
}
