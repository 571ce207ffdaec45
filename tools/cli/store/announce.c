#include "announce.h"

#include <sys/stat.h>

#include "../address.h"
#include "../report.h"

void announce(const char *doing, const char *name, uint64_t bytes) {
    if (bytes >= 64 << 20 || is_address(name)) progress("%s %s", doing, shown(name).text);
}

void announce_reading(const char *name) {
    struct stat info;
    announce("reading", name, stat(name, &info) == 0 ? (uint64_t)info.st_size : 0);
}
