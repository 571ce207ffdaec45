/* A program that loads a plugin, as PostgreSQL does. The tests build it with names.h, which lists
 * some of linebloom's names. It exports a function under each, which ends it with status 3. */
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>

#define EXPORT(name)                                                                               \
    void name(void);                                                                               \
    void name(void) {                                                                              \
        exit(3);                                                                                   \
    }
#if __has_include("names.h")
#include "names.h"
#endif

int main(int argc, char **argv) {
    if (argc != 2) return 2;
    void *plugin = dlopen(argv[1], RTLD_NOW | RTLD_GLOBAL);
    int (*run)(void) = NULL;
    if (plugin) *(void **)&run = dlsym(plugin, "run_plugin");
    if (run) return run();
    (void)fprintf(stderr, "%s\n", dlerror());
    return 2;
}
