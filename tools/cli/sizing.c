#include "sizing.h"

#include <inttypes.h>

#include "address.h"
#include "numbers.h"
#include "report.h"
#include "store/errors.h"

enum { BLOCK_BITS = 512 };

formatted format_blocks_per_key(uint64_t blocks_per_key) {
    return blocks_per_key == BLOOM_HALF_BLOCK ? (formatted){"0.5"} : format_count(blocks_per_key);
}

static bool blame_half_blocks(bloom_status status, const store_request *request) {
    switch (status) {
    case BLOOM_ERROR_TOO_LARGE:
        fail("a filter of half blocks is at most 8 GiB; leave out --blocks-per-key 0.5");
        return true;
    case BLOOM_ERROR_HASHES:
        fail("with --blocks-per-key 0.5 a key always sets 8 bits; leave out -k");
        return true;
    case BLOOM_ERROR_BLOCKS_PER_KEY:
        if (request->kind == &plain_kind) {
            fail("Redis cannot hold a filter of half blocks; leave out --blocks-per-key 0.5");
        } else {
            fail("only a plain filter can have half blocks, and this one would be %s; leave out "
                 "--blocks-per-key 0.5%s",
                 request->kind->name,
                 request->kind->has_layers && !request->kind->forgets ? ", or give -n" : "");
        }
        return true;
    default:
        return false;
    }
}

static bool blame_memory(const store_request *request, const char *count) {
    bloom_plan plan;
    if (bloom_make_plan(&plan, &request->options) != BLOOM_OK) return false;
    fail("out of memory: the filter needs %s%s; lower %s or raise -p, or see `linebloom plan` for "
         "--blocks-per-key%s",
         request->kind == &plain_kind ? "" : "more than ", format_bytes(plan.bytes).text,
         request->options.bits ? "--bits" : count,
         request->kind == &plain_kind
             ? ". A file from `linebloom create` need not fit in memory: add and dedup --filter "
               "change it in place"
             : "");
    return true;
}

/* Reports, and returns true, if `status` is the library's refusal of these options. */
static bool blame_size(bloom_status status, const store_request *request) {
    const bloom_options *size = &request->options;
    const char *count = option_name(request->kind->capacity_option);
    uint64_t keys = size->capacity ? size->capacity : 1;
    if (size->blocks_per_key == BLOOM_HALF_BLOCK && blame_half_blocks(status, request)) return true;
    switch (status) {
    case BLOOM_ERROR_MEMORY:
        return blame_memory(request, count);
    case BLOOM_ERROR_FPR_FLOOR:
        fail("the rate is too low for %s keys: 64-bit hashes allow no rate under %.3g%s; raise -p",
             format_count(keys).text, bloom_lowest_fpr(keys),
             request->kind->has_layers ? ", and each layer gets only a part of -p" : "");
        return true;
    case BLOOM_ERROR_CAPACITY:
        fail("%s keys are more than any filter can hold; lower %s", format_count(keys).text, count);
        return true;
    case BLOOM_ERROR_TOO_LARGE:
        fail("the filter would be too large (the limit is 256 GiB); lower %s%s",
             size->bits ? "--bits" : count, size->bits ? "" : ", or see -p and --blocks-per-key");
        return true;
    case BLOOM_ERROR_TOO_SMALL:
        fail("--bits %s is too few for that rate; raise it or -p, or leave it out",
             format_count(size->bits).text);
        return true;
    case BLOOM_ERROR_HASHES:
        fail("-k must be --blocks-per-key (here %" PRIu32 ") times a number from 1 to 16",
             size->blocks_per_key ? size->blocks_per_key : 1);
        return true;
    default:
        return false;
    }
}

bool was_made(bloom_status status, const store_request *request, const char *name) {
    return !blame_size(status, request) && succeeded(status, name);
}

bool plan_size(bloom_plan *plan, const bloom_options *size) {
    if (!size->capacity && !size->bits) {
        return fail("give the number of keys, as in -n 1M, or the size with --bits");
    }
    bloom_status status = bloom_make_plan(plan, size);
    return was_made(status, &(store_request){&plain_kind, *size}, NULL);
}

static bool conflict(const char *name, option_set given, const char *has, const char *value) {
    return fail("%s: the filter %s %s, so %s conflicts with it; leave that out to use the filter "
                "as it is",
                shown(name).text, has, value, option_name(given));
}

bool size_agrees(const arguments *args, const char *name, const store_settings *existing) {
    option_set misplaced = args->given & existing->kind->foreign_options;
    if (misplaced) return conflict(name, misplaced, "is", existing->kind->name);

    const bloom_options *size = &args->size;
    const bloom_plan *plan = &existing->plan;
    const struct {
        option_set id;
        uint64_t given, stored;
        const char *has;
    } counts[] = {
        {OPTION_KEYS, size->capacity, plan->capacity, "has a capacity of"},
        {OPTION_WINDOW, args->window, plan->capacity, "has a window of"},
        {OPTION_BITS, ((size->bits - 1) | (BLOCK_BITS - 1)) + 1, plan->bits, "has --bits"},
        {OPTION_HASHES, size->hashes, plan->hashes, "has -k"},
        {OPTION_BLOCKS_PER_KEY, size->blocks_per_key, plan->blocks_per_key, "has --blocks-per-key"},
        {OPTION_SEED, size->seed, plan->seed, "has the seed"}};
    for (size_t i = 0; i < sizeof counts / sizeof *counts; i++) {
        if (has_option(args, counts[i].id) && counts[i].given != counts[i].stored) {
            formatted stored = counts[i].id == OPTION_BLOCKS_PER_KEY
                                   ? format_blocks_per_key(counts[i].stored)
                                   : format_count(counts[i].stored);
            return conflict(name, counts[i].id, counts[i].has, stored.text);
        }
    }
    if (has_option(args, OPTION_RATE) && size->fpr != plan->fpr) {
        return conflict(name, OPTION_RATE, "has a rate of", format_exact(plan->fpr).text);
    }
    return true;
}
