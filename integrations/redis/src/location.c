/* Fills in what an address leaves out, from the options and the environment. */
#include <limits.h>

#include "address.h"
#include "buffer.h"
#include "error.h"

enum { DEFAULT_TIMEOUT_MS = 5000 };

static bool is_given(const char *text) {
    return text != NULL && *text != '\0';
}

static bloom_status fall_back(char **text, const char *option, const char *variable) {
    const char *value = is_given(option) ? option : getenv(variable);
    if (*text != NULL || !is_given(value)) return BLOOM_OK;
    *text = strdup(value);
    return *text != NULL ? BLOOM_OK : fail_plainly(BLOOM_ERROR_MEMORY);
}

static bloom_status read_timeout(int *timeout_ms, uint64_t option) {
    const char *variable = getenv("LINEBLOOM_REDIS_TIMEOUT_MS");
    if (option == 0 && is_given(variable) &&
        !read_number(variable, strlen(variable), 10, &option)) {
        return FAIL(BLOOM_ERROR_OPTIONS,
                    "LINEBLOOM_REDIS_TIMEOUT_MS must be a number of milliseconds, such as 5000");
    }
    *timeout_ms = option == 0 ? DEFAULT_TIMEOUT_MS : option > INT_MAX ? INT_MAX : (int)option;
    return BLOOM_OK;
}

/* Options from a newer header are welcome as long as they leave the new fields zero. */
static bool are_known(const bloom_redis_options *options) {
    enum { LARGEST_OPTIONS = 1024 };
    if (options->struct_size < sizeof *options || options->struct_size > LARGEST_OPTIONS) {
        return false;
    }
    for (size_t i = sizeof *options; i < options->struct_size; i++) {
        if (((const unsigned char *)options)[i] != 0) return false;
    }
    return true;
}

static bloom_status complete_login(location *place, const bloom_redis_options *options) {
    bloom_status status =
        fall_back(&place->password, options->password, "LINEBLOOM_REDIS_PASSWORD");
    if (place->lone_word != NULL && place->password != NULL) {
        place->user = place->lone_word;
        place->lone_word = NULL;
    }
    if (status == BLOOM_OK) status = fall_back(&place->user, options->user, "LINEBLOOM_REDIS_USER");
    if (status != BLOOM_OK) return status;
    return fall_back(&place->options[SENTINEL_PASSWORD_OPTION], NULL,
                     "LINEBLOOM_REDIS_SENTINEL_PASSWORD");
}

bloom_status linebloom_redis_locate(location *place, const char *address,
                                    const bloom_redis_options *options) {
    static const bloom_redis_options defaults = BLOOM_REDIS_OPTIONS_INIT;
    if (options == NULL) options = &defaults;
    if (address == NULL) return fail_plainly(BLOOM_ERROR_NULL);
    if (!are_known(options)) return fail_plainly(BLOOM_ERROR_OPTIONS);

    bloom_status status = linebloom_redis_read_address(place, address);
    if (status == BLOOM_OK) status = complete_login(place, options);
    if (status != BLOOM_OK || place->timeout_ms != 0) return status;
    return read_timeout(&place->timeout_ms, options->timeout_ms);
}

void linebloom_redis_free_location(location *place) {
    free(place->hosts);
    free(place->user);
    free(place->password);
    free(place->lone_word);
    for (size_t i = 0; i < ADDRESS_OPTIONS; i++) free(place->options[i]);
}
