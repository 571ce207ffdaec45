/* Splits one file into lines: its text is checked, and its line ends and marks are dropped. */
#ifndef CLI_LINES_H
#define CLI_LINES_H

#include <stdint.h>
#include <string.h>

#include "decoder.h"

#ifndef LONGEST_LINE /* the fuzzer sets limits that it can reach */
#define LONGEST_LINE ((size_t)64 << 20)
#define READ_BLOCK ((size_t)1 << 18)   /* stays in the cache from the read to the write */
#define SAMPLE_BYTES ((size_t)1 << 17) /* how far to look ahead for a file's habits */
#endif

/* So many bytes past any line may be read. */
enum { LINE_SLACK = 64 };

typedef enum line_ends {
    ENDS_UNKNOWN,
    ENDS_LF, /* a CR inside a line is a part of it */
    ENDS_ANY,
    ENDS_NUL
} line_ends;

/* A place among the lines in the buffer. A copy can look ahead. */
typedef struct line_cursor {
    size_t start;    /* of the next line */
    size_t lf, cr;   /* from `start` up to each, there is no such byte */
    uint64_t passed; /* lines before `start` */
    bool after_cr;   /* so an LF at `start` ends no line */
} line_cursor;

typedef struct text_line {
    const char *text;
    size_t length;
    bool starts_file; /* it had a byte-order mark, as after `cat` */
} text_line;

typedef struct end_search {
    size_t at, first_cr, inner_crs;
    bool has_cr, in_quotes;
} end_search;

typedef struct line_buffer {
    char *bytes;
    size_t size;
    size_t end;     /* of what has been read */
    size_t checked; /* the text is valid up to here */
    line_cursor at;
    size_t held; /* bytes before `at.start` that are still needed */
    line_ends ends;
    end_search search;
    size_t visible_from; /* with `seeks_invisible`: from here on, find_invisible finds nothing */
    bool has_quotes, seeks_invisible, is_marked;
    bool is_silent;      /* the last read had to wait */
    bool is_over;        /* no more will come: it has ended, or has a problem */
    bool lacks_nul;      /* NUL should end its lines, and ended none */
    uint64_t cr_line;    /* the first that seems to be several lines with CR ends, or 0 */
    const char *problem; /* with the line after the last whole one, or else with the file */
    bool problem_in_line;
    char words[200];
    decoder decoder;
} line_buffer;

/* `self` starts as zeros. */
void lines_start(line_buffer *self, byte_source source, text_rules rules, bool has_quotes);
void lines_finish(line_buffer *self);

/* Reads once, and may move the bytes. READ_END and READ_FAILED come only after a READ_OK that
 * has set `is_over`. */
read_result lines_fill(line_buffer *self);

/* False if the buffer has no further whole line. */
bool lines_next(line_buffer *self, line_cursor *at, text_line *result);

/* As many lines as need no more than a CR dropped, up to `most`, and without the empty ones. */
size_t lines_next_plain(line_buffer *self, const char **texts, size_t *lengths, size_t most);

/* Of a line that lines_next_plain has just given. */
uint64_t lines_number_of(const line_buffer *self, const char *text);

/* Gives up on the record that starts `held` bytes before the next line. */
void lines_refuse_length(line_buffer *self);

#endif
