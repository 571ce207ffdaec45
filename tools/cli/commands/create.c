#include "../sizing.h"
#include "../store/places.h"
#include "commands.h"
#include "forms.h"

exit_status run_create(const arguments *args) {
    const char *name = args->operands[0];
    const store_place *place = place_of(name);
    const store_kind *kind = place ? kind_to_make(name, has_option(args, OPTION_COUNTING)) : NULL;
    bloom_plan plan;
    if (!kind || !parts_are_known(&args->format) || !plan_size(&plan, &args->size))
        return EXIT_TROUBLE;
    announce("making", name, plan.bytes);
    store_request request = {kind, args->size};
    bloom_status status = place->create(name, &request, has_option(args, OPTION_FORCE));
    return exit_for(was_made(status, &request, name));
}
