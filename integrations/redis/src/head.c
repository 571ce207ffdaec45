#include "head.h"

#include "form.h"

#include "error.h"

/* Only a filter that has a form is in the second layout, which release 1.0 refuses. */
enum { PLAIN_LAYOUT = 1, FORM_LAYOUT = 2 };

/* A commit sets those up to FORM. */
enum {
    CAPACITY,
    FPR,
    BITS,
    HASHES,
    BLOCKS_PER_KEY,
    SEED,
    ID,
    VERSION,
    FORM,
    LIVE,
    EXPIRES,
    FIELDS
};

static const struct {
    const char *name;
    unsigned base;
} fields[FIELDS] = {
    [CAPACITY] = {"capacity", 10},
    [FPR] = {"fpr", 16},
    [BITS] = {"bits", 10},
    [HASHES] = {"hashes", 10},
    [BLOCKS_PER_KEY] = {"blocks_per_key", 10},
    [SEED] = {"seed", 10},
    [ID] = {"id", 16},
    [VERSION] = {"version", 10},
    [FORM] = {"form", 10},
    [LIVE] = {"generation", 16},
    [EXPIRES] = {"expires", 10},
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

static bool are_valid(const uint64_t *values, unsigned present) {
    return (present | 1U << FORM) == (1U << FIELDS) - 1 && values[LIVE] != 0 &&
           (values[FORM] != 0) == (values[VERSION] == FORM_LAYOUT) &&
           values[HASHES] <= UINT32_MAX && values[BLOCKS_PER_KEY] < BLOOM_HALF_BLOCK;
}

bloom_status linebloom_redis_parse_head(head *stored, const pipeline *commands,
                                        const redisReply *reply, uint64_t mine) {
    *stored = (head){0};
    uint64_t values[FIELDS] = {0};
    unsigned present = read_fields(values, &stored->in_use, reply);
    if (reply->type != REDIS_REPLY_ARRAY || (reply->elements > 0 && values[VERSION] == 0)) {
        return FAIL(BLOOM_ERROR_NOT_A_FILTER, "the key %s holds something that is not a filter",
                    commands->config.head_key);
    }
    /* A head goes back to the first layout when its filter is removed. */
    if (values[VERSION] > (stored->in_use ? FORM_LAYOUT : PLAIN_LAYOUT) ||
        !is_known_form(values[FORM])) {
        return FAIL(BLOOM_ERROR_NEWER_VERSION, "the filter %s was made by a newer linebloom",
                    name_of(&commands->config));
    }

    stored->is_valid = are_valid(values, present);
    bloom_plan *plan = &stored->settings.plan;
    *plan = (bloom_plan){.capacity = values[CAPACITY],
                         .bits = values[BITS],
                         .hashes = (uint32_t)values[HASHES],
                         .blocks_per_key = (uint32_t)values[BLOCKS_PER_KEY],
                         .seed = values[SEED]};
    memcpy(&plan->fpr, &values[FPR], sizeof plan->fpr);
    stored->settings.form = (uint32_t)values[FORM];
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

void linebloom_redis_request_head(pipeline *commands) {
    linebloom_redis_command(commands, "HGETALL", commands->config.head_key);
}

static bloom_status fetch(head *stored, pipeline *commands, uint64_t mine, replica_rule rule) {
    bloom_status status = linebloom_redis_run(commands, rule);
    if (status != BLOOM_OK) return status;
    return linebloom_redis_parse_head(stored, commands, request_at(commands, 0)->reply, mine);
}

bloom_status linebloom_redis_read_head(head *stored, pipeline *commands, uint64_t mine) {
    linebloom_redis_reset(commands);
    linebloom_redis_request_head(commands);
    return fetch(stored, commands, mine, NO_REPLICAS);
}

static void hex_argument(pipeline *commands, uint64_t number) {
    char text[GENERATION_DIGITS];
    write_hex(text, number);
    linebloom_redis_argument(commands, text, sizeof text);
}

static void begin_step(pipeline *commands, const char *step, uint64_t subject) {
    linebloom_redis_reset(commands);
    linebloom_redis_script(commands, &linebloom_redis_head_script, commands->config.head_key);
    text_argument(commands, step);
    hex_argument(commands, subject);
}

bloom_status linebloom_redis_stage(head *stored, pipeline *commands, generation mine) {
    begin_step(commands, "stage", mine.number);
    number_argument(commands, mine.pieces);
    return fetch(stored, commands, mine.number, commands->whole_rule);
}

bloom_status linebloom_redis_commit(head *stored, pipeline *commands, generation mine, uint64_t id,
                                    const filter_settings *settings) {
    const bloom_plan *plan = &settings->plan;
    uint64_t values[] = {[CAPACITY] = plan->capacity,
                         [BITS] = plan->bits,
                         [HASHES] = plan->hashes,
                         [BLOCKS_PER_KEY] = plan->blocks_per_key,
                         [SEED] = plan->seed,
                         [ID] = id,
                         [VERSION] = settings->form != 0 ? FORM_LAYOUT : PLAIN_LAYOUT,
                         [FORM] = settings->form};
    memcpy(&values[FPR], &plan->fpr, sizeof plan->fpr);
    begin_step(commands, "commit", mine.number);
    for (unsigned field = 0; field <= (settings->form != 0 ? FORM : VERSION); field++) {
        text_argument(commands, fields[field].name);
        (fields[field].base == 16 ? hex_argument : number_argument)(commands, values[field]);
    }
    return fetch(stored, commands, mine.number, commands->whole_rule);
}

bloom_status linebloom_redis_abandon(head *stored, pipeline *commands, generation mine) {
    begin_step(commands, "abandon", mine.number);
    number_argument(commands, mine.pieces);
    return fetch(stored, commands, 0, NO_REPLICAS);
}

bloom_status linebloom_redis_forget(head *stored, pipeline *commands, generation swept) {
    begin_step(commands, "forget", swept.number);
    return fetch(stored, commands, 0, commands->whole_rule);
}

bloom_status linebloom_redis_remove_head(head *stored, pipeline *commands) {
    begin_step(commands, "remove", 0);
    return fetch(stored, commands, 0, commands->whole_rule);
}

bloom_status linebloom_redis_set_expiry(head *stored, pipeline *commands, uint64_t id,
                                        uint64_t milliseconds) {
    begin_step(commands, "expire", id);
    number_argument(commands, milliseconds);
    return fetch(stored, commands, 0, commands->whole_rule);
}
