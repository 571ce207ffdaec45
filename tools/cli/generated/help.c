/* Written by doc/generate.py from docs/cli.md. Edit that, and run it. */
#include "../doc/help.h"

/* clang-format off */
static const char SIZE_HELP[] =
     "SIZE:\n"
     "  -n, --capacity KEYS    The capacity, in distinct keys: 1000000, 1e6, 1,000,000\n"
     "                         or 1M.\n"
     "  -p, --rate RATE        The false-positive rate at capacity: 0.01, 1e-2 or 1%.\n"
     "                         The default is 1%, but 1e-6 for dedup.\n"
     "  --bits M               The size in bits, rounded up to a multiple of 512.\n"
     "  -k, --hashes K         The bits that each key sets. The default is the best.\n"
     "  --blocks-per-key B     The cache lines that each key uses: 1 by default, and\n"
     "                         up to 32, which saves memory at low rates. 0.5 is the\n"
     "                         fastest, and takes more memory; it is for plain filters\n"
     "                         of up to 8 GiB, outside Redis.\n"
     "  --seed S               The hash seed, by default 0. If strangers choose the\n"
     "                         keys, use a secret, random one.";

static const char READING_HELP[] =
     "READING:\n"
     "  -f, --field NAME       The key is this column of CSV or TSV, or this member of\n"
     "                         JSON Lines, such as request.url. A number counts\n"
     "                         columns from 1, or from the end if negative; 0 is the\n"
     "                         whole record, and 2- is column 2 with all that follow.\n"
     "                         Several -f make one key of several parts.\n"
     "  --each                 Every chosen field, and every element of a JSON array,\n"
     "                         is a key of its own.\n"
     "  --no-quotes            Quotes in a table are ordinary characters.\n"
     "  -d, --delimiter C      What separates the fields, by default found among\n"
     "                         comma, semicolon, bar and tab (\\t). A space means any\n"
     "                         run of blanks.\n"
     "  --header               The first line of each file is no key. A column's name\n"
     "                         implies this.\n"
     "  --comment TEXT         Ignore from TEXT to the end of the line, but not inside\n"
     "                         a quoted field.\n"
     "  --encoding NAME        Convert from this encoding, such as GBK or Latin1; a\n"
     "                         byte-order mark overrides it. The name bytes takes\n"
     "                         lines as they are, in any encoding or none.\n"
     "  -z                     Keys end with NUL, in the output too, and are taken\n"
     "                         exactly as they are, even empty ones.\n"
     "  -e, --key KEY          A key in place of input. It may be repeated.";

static const char FORM_HELP[] =
     "FORM:\n"
     "  --trim                 Spaces and tabs around a key do not count, no-break and\n"
     "                         wide ones too.\n"
     "  -i, --ignore-case      Case does not count, in any script, nor how accents are\n"
     "                         encoded.\n"
     "  --digits               Only the digits count, as for phone numbers. The .0 of\n"
     "                         5550100.0 does not.\n"
     "  --u64                  Each key is a decimal integer from -2^63 to 2^64 - 1,\n"
     "                         and the same as in the library's 64-bit calls. 1001.0\n"
     "                         is 1001.\n"
     "  --uuid                 Each key is a UUID in either case, with or without\n"
     "                         hyphens, braces or urn:uuid:, and the same as its 16\n"
     "                         bytes in a program.";

const help_page HELP_PAGES[] = {
    {"dedup",
     "linebloom dedup [SIZE] [READING] [FORM] [--window N] [--filter FILTER] [--repeats] [-o FILE] [--strict] [--expire DURATION] [--stats] [FILE...]",
    {("Usage: linebloom dedup [SIZE] [READING] [FORM] [--window N] [--filter FILTER]\n"
     "       [--repeats] [-o FILE] [--strict] [--expire DURATION] [--stats] [FILE...]"),
     ("Print each line the first time it is seen."),
     ("A few unique lines may be dropped, at the filter's rate. By default that is\n"
     "1e-6, or one line in a million. A repeat is never printed, unless it has left\n"
     "the --window. If you give no size, the filter grows as needed. With -n it is\n"
     "faster, but it drops more lines once it is over capacity."),
     ("With --filter, lines from earlier runs count as seen. A missing filter is made\n"
     "from the options. An existing one is used as it is, and an option that disagrees\n"
     "with it is an error."),
     ("Options:\n"
     "  --window N             Remember at least the last N distinct lines, in fixed\n"
     "                         memory. Older ones may be printed again.\n"
     "  --filter FILTER        Remember lines between runs in this filter.\n"
     "  --expire DURATION      A Redis filter's life, such as 90s, 12h or 7d.\n"
     "  --repeats              Print the repeats in place of the first sightings. A\n"
     "                         unique line can pass for one, at the filter's rate.\n"
     "  -o, --output FILE      Print to this file, which appears whole or not at all,\n"
     "                         and may be one of the inputs.\n"
     "  --strict               Stop, with status 2, before the filter goes over\n"
     "                         capacity, or before build replaces a filter with an\n"
     "                         empty one.\n"
     "  --stats                Show the counts, the filter's memory and rate, and the\n"
     "                         speed, on standard error."),
     SIZE_HELP,
     READING_HELP,
     FORM_HELP,
     ("Example:\n"
     "  linebloom dedup -n 100M -p 1e-8 crawl/*.txt > unique.txt\n"
     "  tail -f urls.log | linebloom dedup --window 1M --filter seen.bloom")}},
    {"build",
     "linebloom build FILTER [SIZE] [READING] [FORM] [--counting] [--force] [--expire DURATION] [--strict] [--stats] [FILE...]",
    {("Usage: linebloom build FILTER [SIZE] [READING] [FORM] [--counting] [--force]\n"
     "       [--expire DURATION] [--strict] [--stats] [FILE...]"),
     ("Make a filter of these lines."),
     ("Without -n, the filter is just large enough for the distinct lines of the input.\n"
     "So give -n if you will add keys later, or merge it with other filters. To count\n"
     "the lines, build reads a file twice, and keeps 8 bytes for each line of a pipe\n"
     "in TMPDIR. After an error in the input, no filter is made or replaced."),
     ("A download that fails gives an empty pipe and no error. If an input with no keys\n"
     "replaces a filter that had some, build warns. With --strict it stops instead,\n"
     "and keeps the old filter."),
     ("Options:\n"
     "  --expire DURATION      A Redis filter's life, such as 90s, 12h or 7d.\n"
     "  --force                Replace an existing filter or an empty file, but never\n"
     "                         any other file.\n"
     "  --counting             Make a filter from which keys can be subtracted, in\n"
     "                         twice the memory. It must be a file.\n"
     "  --strict               Stop, with status 2, before the filter goes over\n"
     "                         capacity, or before build replaces a filter with an\n"
     "                         empty one.\n"
     "  --stats                Show the counts, the filter's memory and rate, and the\n"
     "                         speed, on standard error."),
     SIZE_HELP,
     READING_HELP,
     FORM_HELP,
     ("Example:\n"
     "  linebloom build blocked.bloom -p 1e-9 -f phone --digits blocklist.csv")}},
    {"create",
     "linebloom create FILTER SIZE [FORM] [-f NAME] [--counting] [--force] [--expire DURATION]",
    {("Usage: linebloom create FILTER SIZE [FORM] [-f NAME] [--counting] [--force]\n"
     "       [--expire DURATION]"),
     ("Make an empty filter."),
     ("For keys of several parts, give -f once for each. Only their number is recorded."),
     ("Options:\n"
     "  --expire DURATION      A Redis filter's life, such as 90s, 12h or 7d.\n"
     "  --force                Replace an existing filter or an empty file, but never\n"
     "                         any other file.\n"
     "  --counting             Make a filter from which keys can be subtracted, in\n"
     "                         twice the memory. It must be a file.\n"
     "  -f, --field NAME       The key is this column of CSV or TSV, or this member of\n"
     "                         JSON Lines, such as request.url. A number counts\n"
     "                         columns from 1, or from the end if negative; 0 is the\n"
     "                         whole record, and 2- is column 2 with all that follow.\n"
     "                         Several -f make one key of several parts."),
     SIZE_HELP,
     FORM_HELP,
     ("Example:\n"
     "  linebloom create seen.bloom -n 50M -p 1e-6")}},
    {"add",
     "linebloom add FILTER [READING] [FORM] [--strict] [--expire DURATION] [--stats] [FILE...]",
    {("Usage: linebloom add FILTER [READING] [FORM] [--strict] [--expire DURATION]\n"
     "       [--stats] [FILE...]"),
     ("Add these lines to a filter."),
     ("A counting filter counts every line, so a key that was added twice stays until\n"
     "it is subtracted twice."),
     ("Options:\n"
     "  --expire DURATION      A Redis filter's life, such as 90s, 12h or 7d.\n"
     "  --strict               Stop, with status 2, before the filter goes over\n"
     "                         capacity, or before build replaces a filter with an\n"
     "                         empty one.\n"
     "  --stats                Show the counts, the filter's memory and rate, and the\n"
     "                         speed, on standard error."),
     READING_HELP,
     FORM_HELP,
     ("Example:\n"
     "  linebloom add seen.bloom today.txt")}},
    {"subtract",
     "linebloom subtract FILTER [READING] [FORM] [FILE...]",
    {("Usage: linebloom subtract FILTER [READING] [FORM] [FILE...]"),
     ("Take these lines out of a counting filter."),
     ("Every line counts, so a key that was added twice stays until it is subtracted\n"
     "twice. Subtract only lines that were added, and no more often than they were.\n"
     "Any other line may be a false positive, and subtracting that can remove other\n"
     "keys. Lines that are certainly absent change nothing, and a warning says how\n"
     "many there were."),
     ("Named files are subtracted whole or not at all. Lines from standard input or a\n"
     "pipe are saved as they come, and after an error or a signal, a warning says how\n"
     "many were subtracted. After kill -9, you can work that out from the total that\n"
     "info shows."),
     READING_HELP,
     FORM_HELP,
     ("Example:\n"
     "  linebloom subtract counted.bloom unblocked.txt")}},
    {"query",
     "linebloom query FILTER [-v] [-c] [-q] [READING] [FORM] [-o FILE] [--stats] [FILE...]",
    {("Usage: linebloom query FILTER [-v] [-c] [-q] [READING] [FORM] [-o FILE]\n"
     "       [--stats] [FILE...]"),
     ("Print the lines that may be in a filter."),
     ("The exit status is 1 if no line was selected. A file of up to 16 MiB is checked\n"
     "against its checksum first. A larger file is not, since query reads only the\n"
     "parts that it needs, so run verify after you copy one. The filter may also come\n"
     "from a pipe, as in <(zcat blocked.bloom.gz). It is then read into memory and\n"
     "checked."),
     ("Options:\n"
     "  -v, --invert-match     Select the lines that are certainly not in the filter.\n"
     "  -c, --count            Print only the number of lines selected.\n"
     "  -q, --quiet            Print nothing, and stop at the first line selected.\n"
     "  -o, --output FILE      Print to this file, which appears whole or not at all,\n"
     "                         and may be one of the inputs.\n"
     "  --stats                Show the counts, the filter's memory and rate, and the\n"
     "                         speed, on standard error."),
     READING_HELP,
     FORM_HELP,
     ("Example:\n"
     "  linebloom query blocked.bloom -v -e 5550100\n"
     "  linebloom query blocked.bloom -v -c numbers.txt")}},
    {"info",
     "linebloom info FILTER [--json]",
    {("Usage: linebloom info FILTER [--json]"),
     ("Show a filter's settings, form of key, fill and current rate."),
     ("Options:\n"
     "  --json                 Print one JSON object."),
     ("Example:\n"
     "  linebloom info seen.bloom")}},
    {"plan",
     "linebloom plan SIZE [--json]",
    {("Usage: linebloom plan SIZE [--json]"),
     ("Show what a filter would cost, without making it."),
     ("It shows a classic Bloom filter for comparison. It then lists the settings that\n"
     "would be faster, with the memory that each would take, and a slower setting if\n"
     "that would save over 10%."),
     ("Options:\n"
     "  --json                 Print one JSON object."),
     SIZE_HELP,
     ("Example:\n"
     "  linebloom plan -n 1e9 -p 1e-6")}},
    {"merge",
     "linebloom merge OUTPUT FILTER... [--force] [--expire DURATION] [--strict]",
    {("Usage: linebloom merge OUTPUT FILTER... [--force] [--expire DURATION] [--strict]"),
     ("Make one filter with the keys of several."),
     ("The filters must have the same SIZE and FORM, so build each with the same -n:\n"
     "the number of keys in all of them together. Filters that were built without -n\n"
     "have different sizes, and do not merge. Sizes that are multiples of the smallest\n"
     "do merge, and the result has the smallest size."),
     ("Growing, expiring and counting filters cannot be merged. OUTPUT keeps its own\n"
     "keys only if it is also listed as a FILTER, as in linebloom merge a a b --force."),
     ("Options:\n"
     "  --expire DURATION      A Redis filter's life, such as 90s, 12h or 7d.\n"
     "  --force                Replace an existing filter or an empty file, but never\n"
     "                         any other file.\n"
     "  --strict               Stop, with status 2, before the filter goes over\n"
     "                         capacity, or before build replaces a filter with an\n"
     "                         empty one."),
     ("Example:\n"
     "  linebloom merge week.bloom monday.bloom tuesday.bloom")}},
    {"copy",
     "linebloom copy FROM TO [--plain] [--force] [--expire DURATION]",
    {("Usage: linebloom copy FROM TO [--plain] [--force] [--expire DURATION]"),
     ("Check and copy a filter, between files or to or from Redis."),
     ("FROM may be a pipe, and TO may be /dev/stdout or /dev/fd/N. build and create can\n"
     "write their filter to those too."),
     ("Options:\n"
     "  --expire DURATION      A Redis filter's life, such as 90s, 12h or 7d.\n"
     "  --force                Replace an existing filter or an empty file, but never\n"
     "                         any other file.\n"
     "  --plain                Copy a counting filter without its counts: a plain\n"
     "                         filter of half the size, for readers. A copy to Redis\n"
     "                         is always plain."),
     ("Example:\n"
     "  linebloom copy blocked.bloom redis://127.0.0.1/blocked")}},
    {"verify",
     "linebloom verify FILTER",
    {("Usage: linebloom verify FILTER"),
     ("Check every byte of a filter, and print nothing if all is well."),
     ("A file has no checksum while a command is adding to it, or after such a command\n"
     "was killed. It still has all its keys, but verify calls it unclean and ends with\n"
     "status 2. The next command that adds to it writes a new checksum. For a filter\n"
     "in Redis, verify checks that every part is there."),
     ("Example:\n"
     "  linebloom verify seen.bloom")}},
    {"clear",
     "linebloom clear FILTER",
    {("Usage: linebloom clear FILTER"),
     ("Forget every key, and keep the settings."),
     ("Example:\n"
     "  linebloom clear seen.bloom")}},
    {"remove",
     "linebloom remove FILTER",
    {("Usage: linebloom remove FILTER"),
     ("Delete a filter, even a damaged one, but no other file."),
     ("If the path is a symbolic link, only the link is deleted, as with rm."),
     ("Example:\n"
     "  linebloom remove seen.bloom")}},
    {"help",
     "linebloom help [COMMAND]",
    {("Usage: linebloom help [COMMAND]"),
     ("List the commands, or show the help of one."),
     ("Example:\n"
     "  linebloom help query")}},
    {"",
     "",
    {("Usage: linebloom COMMAND [OPTION...] [OPERAND...]"),
     ("A filter remembers keys, such as lines or one field of each line, in a few bytes\n"
     "apiece. It always finds a key that it was given. It also finds a share of the\n"
     "keys that it was not given: 1% of them, unless you choose a lower rate with -p."),
     ("Commands:\n"
     "  dedup     Print each line the first time it is seen.\n"
     "  build     Make a filter of these lines.\n"
     "  create    Make an empty filter.\n"
     "  add       Add these lines to a filter.\n"
     "  subtract  Take these lines out of a counting filter.\n"
     "  query     Print the lines that may be in a filter.\n"
     "  info      Show a filter's settings, form of key, fill and current rate.\n"
     "  plan      Show what a filter would cost, without making it.\n"
     "  merge     Make one filter with the keys of several.\n"
     "  copy      Check and copy a filter, between files or to or from Redis.\n"
     "  verify    Check every byte of a filter, and print nothing if all is well.\n"
     "  clear     Forget every key, and keep the settings.\n"
     "  remove    Delete a filter, even a damaged one, but no other file.\n"
     "  help      List the commands, or show the help of one."),
     ("Example:\n"
     "  linebloom dedup urls.txt > unique.txt\n"
     "  linebloom build blocked.bloom -p 1e-9 blocklist.txt\n"
     "  linebloom query blocked.bloom -v numbers.txt > allowed.txt"),
     ("See linebloom help COMMAND, linebloom --version and man linebloom.")}},
};
/* clang-format on */
