#ifndef CLI_HELP_H
#define CLI_HELP_H

typedef struct help_page {
    const char *name;
    const char *usage;
    const char *paragraphs[16]; /* then NULL; C limits the length of one string */
} help_page;

/* One for each command, and last the overview, whose name is empty. */
extern const help_page HELP_PAGES[];

#endif
