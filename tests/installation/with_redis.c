/* The Redis library links and runs. The address is refused before any connection is tried. */
#include <linebloom/redis.h>

int main(void) {
    bloom_redis_options connection = BLOOM_REDIS_OPTIONS_INIT;
    bloom_redis *filter;
    return bloom_redis_open(&filter, "no address", &connection) == BLOOM_ERROR_ADDRESS ? 0 : 1;
}
