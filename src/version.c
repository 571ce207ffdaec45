#include <linebloom/bloom.h>

#define QUOTE(token) #token
#define DOTTED(major, minor, patch) QUOTE(major) "." QUOTE(minor) "." QUOTE(patch)

unsigned bloom_version_number(void) {
    return BLOOM_VERSION_NUMBER;
}

const char *bloom_version_string(void) {
    return DOTTED(BLOOM_VERSION_MAJOR, BLOOM_VERSION_MINOR, BLOOM_VERSION_PATCH);
}
