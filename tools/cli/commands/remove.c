#include "../store/errors.h"
#include "../store/places.h"
#include "commands.h"

exit_status run_remove(const arguments *args) {
    const char *name = args->operands[0];
    const store_place *place = place_of(name);
    return exit_for(place && succeeded(place->remove(name), name));
}
