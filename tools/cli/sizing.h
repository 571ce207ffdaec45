/* The SIZE options, against what the library can make and what a filter already is. */
#ifndef CLI_SIZING_H
#define CLI_SIZING_H

#include "arguments.h"
#include "numbers.h"
#include "store/store.h"

/* As the option takes it: 0.5 for half blocks. */
formatted format_blocks_per_key(uint64_t blocks_per_key);

/* Each reports what is wrong in terms of the options. */
bool plan_size(bloom_plan *plan, const bloom_options *size);
bool size_agrees(const arguments *args, const char *name, const store_settings *existing);

/* As `succeeded`, for the status of making this filter. */
bool was_made(bloom_status status, const store_request *request, const char *name);

#endif
