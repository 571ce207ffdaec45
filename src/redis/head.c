#include "head.h"

#include "error.h"
#include "handle.h"
#include "pieces.h"

enum { LAYOUT_VERSION = 1 };

/* The settings come first, in the order of bloom_plan. */
enum { CAPACITY, FPR, BITS, HASHES, BLOCKS_PER_KEY, SEED, ID, LIVE, EXPIRES, VERSION, FIELDS };

static const struct {
    const char *name;
    unsigned base;
} fields[FIELDS] = {
    {"capacity", 10}, {"fpr", 16}, {"bits", 10},       {"hashes", 10},  {"blocks_per_key", 10},
    {"seed", 10},     {"id", 16},  {"generation", 16}, {"expires", 10}, {"version", 10},
};

/* A field named PREFIX and a generation's number, whose value is its count of pieces. */
static bool read_generation(generation *listed, const char *prefix, const redisReply *name,
                            const redisReply *value) {
    size_t length = strlen(prefix);
    return name->len == length + GENERATION_DIGITS && memcmp(name->str, prefix, length) == 0 &&
           read_number(name->str + length, GENERATION_DIGITS, 16, &listed->number) &&
           read_number(value->str, value->len, 10, &listed->pieces) &&
           listed->pieces <= count_pieces(MAX_BLOCKS * BLOCK_BITS);
}

/* Returns a bit for each field that is there and well formed. */
static unsigned read_fields(uint64_t *values, bool *in_use, const redisReply *reply) {
    unsigned present = 0;
    for (size_t i = 0; i + 1 < reply->elements; i += 2) {
        const redisReply *name = reply->element[i];
        const redisReply *value = reply->element[i + 1];
        for (unsigned field = 0; field < FIELDS && name->str != NULL; field++) {
            if (strcmp(name->str, fields[field].name) != 0) continue;
            *in_use |= field != VERSION;
            if (read_number(value->str, value->len, fields[field].base, &values[field])) {
                present |= 1U << field;
            } else {
                values[field] = 0;
            }
        }
    }
    return present;
}

bloom_status linebloom_redis_parse_head(head *stored, const bloom_redis *filter,
                                        const redisReply *reply, uint64_t mine) {
    *stored = (head){0};
    uint64_t values[FIELDS] = {0};
    unsigned present = read_fields(values, &stored->in_use, reply);
    if (reply->type != REDIS_REPLY_ARRAY || (reply->elements > 0 && values[VERSION] == 0)) {
        return FAIL(BLOOM_ERROR_NOT_A_FILTER, "the key %s holds something that is not a filter",
                    filter->place.head_key);
    }
    if (values[VERSION] > LAYOUT_VERSION) {
        return FAIL(BLOOM_ERROR_NEWER_VERSION, "the filter %s was made by a newer linebloom",
                    name_of(filter));
    }

    stored->sound = present == (1U << FIELDS) - 1 && values[LIVE] != 0 &&
                    values[HASHES] <= UINT32_MAX && values[BLOCKS_PER_KEY] <= UINT32_MAX;
    stored->plan = (bloom_plan){.capacity = values[CAPACITY],
                                .bits = values[BITS],
                                .hashes = (uint32_t)values[HASHES],
                                .blocks_per_key = (uint32_t)values[BLOCKS_PER_KEY],
                                .seed = values[SEED]};
    memcpy(&stored->plan.fpr, &values[FPR], sizeof stored->plan.fpr);
    stored->id = values[ID];
    stored->live = values[LIVE];
    stored->expires_ms = values[EXPIRES];

    for (size_t i = 0; i + 1 < reply->elements; i += 2) {
        const redisReply *name = reply->element[i];
        const redisReply *value = reply->element[i + 1];
        generation listed;
        if (read_generation(&listed, "staged:", name, value)) {
            if (listed.number == mine) stored->staged = mine;
        } else if (read_generation(&listed, "pieces:", name, value)) {
            if (listed.number != stored->live) stored->retired = listed;
        }
    }
    return BLOOM_OK;
}

void linebloom_redis_request_head(bloom_redis *filter) {
    linebloom_redis_command(&filter->line, "HGETALL", filter->place.head_key);
}

static bloom_status fetch(head *stored, bloom_redis *filter, uint64_t mine) {
    bloom_status status = linebloom_redis_run(&filter->line, MAY_REPEAT);
    if (status != BLOOM_OK) return status;
    return linebloom_redis_parse_head(stored, filter, request_at(&filter->line, 0)->reply, mine);
}

bloom_status linebloom_redis_read_head(head *stored, bloom_redis *filter, uint64_t mine) {
    linebloom_redis_reset(&filter->line);
    linebloom_redis_request_head(filter);
    return fetch(stored, filter, mine);
}

static void hex_argument(pipeline *line, uint64_t number) {
    char text[GENERATION_DIGITS];
    write_hex(text, number);
    linebloom_redis_argument(line, text, sizeof text);
}

static pipeline *begin_step(bloom_redis *filter, const char *step, uint64_t subject) {
    pipeline *line = &filter->line;
    linebloom_redis_reset(line);
    linebloom_redis_script(line, &linebloom_redis_head_script, filter->place.head_key);
    text_argument(line, step);
    hex_argument(line, subject);
    return line;
}

bloom_status linebloom_redis_stage(head *stored, bloom_redis *filter, generation mine) {
    number_argument(begin_step(filter, "stage", mine.number), mine.pieces);
    return fetch(stored, filter, mine.number);
}

bloom_status linebloom_redis_commit(head *stored, bloom_redis *filter, generation mine, uint64_t id,
                                    const bloom_plan *plan) {
    uint64_t values[] = {plan->capacity,       0,          plan->bits, plan->hashes,
                         plan->blocks_per_key, plan->seed, id};
    memcpy(&values[FPR], &plan->fpr, sizeof plan->fpr);
    pipeline *line = begin_step(filter, "commit", mine.number);
    for (unsigned field = 0; field <= ID; field++) {
        text_argument(line, fields[field].name);
        (fields[field].base == 16 ? hex_argument : number_argument)(line, values[field]);
    }
    return fetch(stored, filter, mine.number);
}

bloom_status linebloom_redis_abandon(head *stored, bloom_redis *filter, generation mine) {
    number_argument(begin_step(filter, "abandon", mine.number), mine.pieces);
    return fetch(stored, filter, 0);
}

bloom_status linebloom_redis_forget(head *stored, bloom_redis *filter, generation swept) {
    begin_step(filter, "forget", swept.number);
    return fetch(stored, filter, 0);
}

bloom_status linebloom_redis_vacate(head *stored, bloom_redis *filter) {
    begin_step(filter, "remove", 0);
    return fetch(stored, filter, 0);
}

bloom_status linebloom_redis_set_expiry(head *stored, bloom_redis *filter, uint64_t milliseconds) {
    number_argument(begin_step(filter, "expire", filter->id), milliseconds);
    return fetch(stored, filter, 0);
}
