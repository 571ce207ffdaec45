#include "../store/errors.h"
#include "../store/places.h"
#include "commands.h"

exit_status run_clear(const arguments *args) {
    const char *name = args->operands[0];
    store *target = open_store(name, STORE_ADD);
    if (!target) return EXIT_TROUBLE;
    bool ok = succeeded(target->methods->clear(target), name);
    return exit_for(succeeded(target->methods->close(target), name) && ok);
}
