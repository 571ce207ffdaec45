#include "../report.h"
#include "../signals.h"
#include "../store/places.h"
#include "commands.h"
#include "filling.h"

exit_status run_add(const arguments *args) {
    const char *name = args->operands[0];
    key_files files = files_from(args, 1);
    if (!check_files(&files, name, false)) return EXIT_TROUBLE;
    signals_defer();
    store *target = open_store(name, STORE_ADD);
    progress_clear();
    return exit_for(target && fill_and_close(target, name, &files, add_keys));
}
