#include "../report.h"
#include "../signals.h"
#include "../store/places.h"
#include "commands.h"
#include "filling.h"

exit_status run_add(const arguments *args) {
    const char *name = args->operands[0];
    key_files files = files_from(args, 1);
    files.concern = PADDING_OF_ANY_LINE;
    if (!check_files(&files, name, false)) return EXIT_TROUBLE;
    signals_defer();
    store *target = open_store(name, STORE_ADD);
    progress_clear();
    if (!target) return EXIT_TROUBLE;
    filling job = {
        .target = target, .name = name, .step = add_keys, .args = args, .use = USE_STORED};
    bool ok = fill(&job, &files);
    return exit_for(close_filled(target, name) && ok);
}
