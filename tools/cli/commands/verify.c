#include "../store/errors.h"
#include "../store/places.h"
#include "commands.h"

exit_status run_verify(const arguments *args) {
    const char *name = args->operands[0];
    const store_place *place = place_to_read(name);
    if (place) announce_reading(name);
    return exit_for(place && succeeded(place->verify(name), name));
}
