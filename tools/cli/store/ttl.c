#include "ttl.h"

#include <stdlib.h>
#include <string.h>

#include "../address.h"
#include "../report.h"

static const char *chosen_name;
static uint64_t chosen_ms;

static double read_unit(const char **text) {
    static const struct {
        const char *name;
        double milliseconds;
    } units[] = {{"ms", 1},     {"s", 1e3},     {"m", 60e3},
                 {"h", 3600e3}, {"d", 86400e3}, {"w", 604800e3}};
    for (size_t i = 0; i < sizeof units / sizeof *units; i++) {
        size_t length = strlen(units[i].name);
        if (strncmp(*text, units[i].name, length) != 0) continue;
        *text += length;
        return units[i].milliseconds;
    }
    return 0;
}

bool parse_duration(const char *text, uint64_t *milliseconds) {
    const double thousand_years = 1000 * 31557600e3;
    double total = 0;
    while (*text) {
        char *end = NULL;
        double count = strtod(text, &end);
        if (end == text || end != text + strspn(text, "0123456789.")) return false;
        text = end;
        double unit = read_unit(&text);
        if (unit == 0) return false;
        total += count * unit;
    }
    if (total < 1 || total > thousand_years) return false;
    *milliseconds = (uint64_t)total;
    return true;
}

bool choose_ttl(const char *name, uint64_t milliseconds) {
    if (!name || !is_address(name)) {
        return fail("--expire is for a filter in Redis; to forget old keys elsewhere, use dedup "
                    "--window");
    }
    chosen_name = name;
    chosen_ms = milliseconds;
    return true;
}

uint64_t ttl_of(const char *name) {
    return chosen_name && strcmp(name, chosen_name) == 0 ? chosen_ms : 0;
}
