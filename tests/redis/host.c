/* Servers for tests in Python: `redis_host 1` starts one, and `redis_host 3` a cluster. It prints
 * their ports, and stops them when its input ends. */
#include <stdio.h>
#include <string.h>

#include "server.h"

int main(int argc, char **argv) {
    server nodes[3];
    int count = argc > 1 && strcmp(argv[1], "3") == 0 ? 3 : 1;
    if (count == 1) {
        start_server(nodes, "");
    } else {
        start_cluster(nodes, count, "");
    }
    for (int i = 0; i < count; i++) printf("%d%c", nodes[i].port, i + 1 < count ? ' ' : '\n');
    (void)fflush(stdout);
    while (getchar() != EOF) continue;
    for (int i = 0; i < count; i++) stop_server(&nodes[i]);
    return 0;
}
