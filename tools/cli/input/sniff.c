#include "sniff.h"

#include <stdbool.h>
#include <string.h>

#define BYTES(literal) literal, sizeof(literal) - 1

static const signature MARKS[] = {
    {BYTES("\xef\xbb\xbf"), "UTF-8", NULL},
    {BYTES("\xff\xfe\0\0"), "UTF-32LE", NULL}, /* before UTF-16LE, which it starts with */
    {BYTES("\0\0\xfe\xff"), "UTF-32BE", NULL},
    {BYTES("\xff\xfe"), "UTF-16LE", NULL},
    {BYTES("\xfe\xff"), "UTF-16BE", NULL},
    {0}};

static const signature COMPRESSIONS[] = {{BYTES("\x1f\x8b"), "gzip", "gzip -dc"},
                                         {BYTES("\x1f\x9d"), "compress", "gzip -dc"},
                                         {BYTES("BZh?1AY&SY"), "bzip2", "bzip2 -dc"},
                                         {BYTES("BZh?\x17rE8P\x90"), "bzip2", "bzip2 -dc"},
                                         {BYTES("\3757zXZ\0"), "xz", "xz -dc"},
                                         {BYTES("]\0\0???????\0\0\0\0"), "lzma", "xz -dc"},
                                         {BYTES("]\0\0??\xff\xff\xff\xff"), "lzma", "xz -dc"},
                                         {BYTES("LZIP\1"), "lzip", "lzip -dc"},
                                         {BYTES("\x89LZO\0"), "lzop", "lzop -dc"},
                                         {BYTES("\xff\6\0\0sNaPpY"), "Snappy", "snzip -dc"},
                                         {BYTES("Rar!\x1a\7"), "RAR", "unrar p -inul"},
                                         {BYTES("\x28\xb5\x2f\xfd"), "zstd", "zstd -dc"},
                                         {BYTES("\x04\x22\x4d\x18"), "lz4", "lz4 -dc"},
                                         {BYTES("PK\3\4"), "zip", "unzip -p"},
                                         {BYTES("7z\xbc\xaf\x27\x1c"), "7-Zip", "7z x -so"},
                                         {0}};

static const signature *find(const signature *list, const char *start, size_t length) {
    for (; list->bytes; list++) {
        size_t at = 0;
        while (at < list->length && at < length &&
               (list->bytes[at] == '?' || list->bytes[at] == start[at])) {
            at++;
        }
        if (at == list->length) return list;
    }
    return NULL;
}

const signature *sniff_mark(const char *start, size_t length) {
    return find(MARKS, start, length);
}

const signature *sniff_compression(const char *start, size_t length) {
    return find(COMPRESSIONS, start, length);
}

/* Its signature could start a word, but text has no such small bytes as come next. */
static bool is_orc(const char *start, size_t length) {
    if (length < 4 || memcmp(start, "ORC", 3) != 0) return false;
    for (size_t i = 3; i < length && i < 8; i++) {
        if ((unsigned char)start[i] < '\t') return memchr(start, 0, length) != NULL;
    }
    return false;
}

const char *sniff_other_file(const char *start, size_t length) {
    static const signature others[] = {
        {BYTES("\xd0\xcf\x11\xe0\xa1\xb1"), "an Office file, not text; export it as CSV", NULL},
        {BYTES("PAR1\x15"), "a Parquet file, not text; export it as CSV", NULL},
        {BYTES("ARROW1\0\0"), "a Feather (Arrow) file, not text; export it as CSV", NULL},
        {BYTES("FEA1\0"), "a Feather file, not text; export it as CSV", NULL},
        {BYTES("\xff\xff\xff\xff???\0"), "an Arrow stream, not text; export it as CSV", NULL},
        {BYTES("Obj\1"), "an Avro file, not text; export it as CSV or JSON Lines", NULL},
        {BYTES("SQLite format 3\0"),
         "an SQLite database, not text; export the keys, as in: sqlite3 -csv FILE 'SELECT ...' | "
         "linebloom ...",
         NULL},
        {BYTES("????????DUCK?\0\0\0"), "a DuckDB database, not text; export it as CSV", NULL},
        {BYTES("PGDMP\1"), "a PostgreSQL dump, not text; export the table as CSV", NULL},
        {BYTES("\x89HDF\r\n"), "an HDF5 file, not text; export it as CSV", NULL},
        {BYTES("\x93NUMPY"), "a NumPy file, not text; export it as CSV", NULL},
        {BYTES("\x89LBLM\r"), "a linebloom filter, where a file of keys belongs", NULL},
        {0}};
    static const signature tars[] = {
        {BYTES("ustar\0"), NULL, NULL}, {BYTES("ustar  \0"), NULL, NULL}, {0}};
    enum { TAR_MAGIC = 257 };
    if (length > TAR_MAGIC && find(tars, start + TAR_MAGIC, length - TAR_MAGIC)) {
        return "a tar archive; unpack it first, as in: tar -xOf FILE | linebloom ...";
    }
    if (is_orc(start, length)) return "an ORC file, not text; export it as CSV";
    const signature *found = find(others, start, length);
    return found ? found->name : NULL;
}

typedef struct wide_form {
    const char *name;
    size_t width;
    size_t low_byte;
} wide_form;

static bool ends_line(char byte) {
    return byte == '\n' || byte == '\r';
}

/* Either nearly every unit is a Latin character padded with zeros, or, in any script, most bytes
 * that look like line ends are. A stray NUL in ordinary text is neither. */
static bool looks_like(const wide_form *form, const char *start, size_t length) {
    size_t units = length / form->width;
    size_t padded = 0;
    size_t ends = 0;
    size_t padded_ends = 0;
    for (const char *unit = start; unit < start + units * form->width; unit += form->width) {
        size_t zeros = 0;
        for (size_t i = 0; i < form->width; i++) {
            zeros += unit[i] == 0;
            ends += ends_line(unit[i]);
        }
        bool is_padded = zeros == form->width - 1 && unit[form->low_byte] != 0;
        padded += is_padded;
        padded_ends += is_padded && ends_line(unit[form->low_byte]);
    }
    if (ends > 0) return padded_ends * 2 > ends;
    return padded >= 2 && padded * 4 >= units * 3;
}

const char *sniff_unmarked_encoding(const char *start, size_t length) {
    static const wide_form forms[] = {
        {"UTF-32LE", 4, 0}, {"UTF-32BE", 4, 3}, {"UTF-16LE", 2, 0}, {"UTF-16BE", 2, 1}};
    if (length > SNIFF_BYTES) length = SNIFF_BYTES;
    if (!memchr(start, 0, length)) return NULL;
    for (size_t i = 0; i < sizeof forms / sizeof *forms; i++) {
        if (looks_like(&forms[i], start, length)) return forms[i].name;
    }
    return NULL;
}
