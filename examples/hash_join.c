/* Joins orders to the customers of one region, with and without a filter:
 *
 *     SELECT ... FROM orders JOIN customers ON customer_id = customers.id WHERE region = 7
 *
 * The customers' ids are 32-bit and the orders' are 64-bit. A guest's order has a null id. */
#include "require.h"

#include <string.h>

enum { CUSTOMERS = 20000, REGIONS = 20, ORDERS = 1000000, BATCH = 2048, BUCKETS = 32749 };

static int32_t customer_ids[CUSTOMERS];
static int64_t order_customers[ORDERS];
static uint8_t order_validity[(ORDERS + 7) / 8];

/* A chained hash table. Its links are customer rows plus 1, so that 0 ends a chain. */
static uint32_t buckets[BUCKETS];
static uint32_t links[CUSTOMERS];

typedef struct result {
    struct {
        uint32_t order, customer;
    } rows[ORDERS];
    size_t count;
    size_t look_ups;
} result;

static void make_tables(void) {
    for (int32_t row = 0; row < CUSTOMERS; row++) customer_ids[row] = row * REGIONS + 7;
    uint64_t state = 1;
    for (size_t row = 0; row < ORDERS; row++) {
        state = state * 6364136223846793005U + 1;
        order_customers[row] = (int64_t)((state >> 32) % (CUSTOMERS * REGIONS));
        if (row % 10 != 0) order_validity[row / 8] |= (uint8_t)(1U << row % 8);
    }
}

static void build_hash_table(void) {
    for (uint32_t row = 0; row < CUSTOMERS; row++) {
        uint32_t *bucket = &buckets[customer_ids[row] % BUCKETS];
        links[row] = *bucket;
        *bucket = row + 1;
    }
}

static void look_up(uint32_t order, result *joined) {
    int64_t id = order_customers[order];
    joined->look_ups++;
    for (uint32_t link = buckets[id % BUCKETS]; link; link = links[link - 1]) {
        if (customer_ids[link - 1] != id) continue;
        joined->rows[joined->count].order = order;
        joined->rows[joined->count++].customer = link - 1;
    }
}

static void join_plainly(result *joined) {
    for (uint32_t order = 0; order < ORDERS; order++)
        if (order_validity[order / 8] >> order % 8 & 1) look_up(order, joined);
}

static void join_with_filter(result *joined) {
    bloom_filter *filter;
    require_ok(bloom_create(&filter, CUSTOMERS, 0.01));
    bloom_column build = {.type = BLOOM_TYPE_I32, .values = customer_ids, .length = CUSTOMERS};
    require_ok(bloom_add_column(filter, &build));

    for (uint32_t first = 0; first < ORDERS; first += BATCH) {
        bloom_column probe = {.type = BLOOM_TYPE_I64,
                              .values = order_customers + first,
                              .validity = order_validity,
                              .validity_offset = first,
                              .length = ORDERS - first < BATCH ? ORDERS - first : BATCH};
        uint32_t rows[BATCH];
        size_t selected = 0;
        require_ok(bloom_select_column(filter, &probe, rows, &selected));
        for (size_t i = 0; i < selected; i++) look_up(first + rows[i], joined);
    }
    bloom_destroy(filter);
}

int main(void) {
    static result plain, filtered;
    make_tables();
    build_hash_table();
    join_plainly(&plain);
    join_with_filter(&filtered);

    printf("without the filter: %zu rows from %zu look-ups\n", plain.count, plain.look_ups);
    printf("with the filter:    %zu rows from %zu look-ups\n", filtered.count, filtered.look_ups);
    require(plain.count > 0 && filtered.look_ups < plain.look_ups / 10, "the filter saved little");
    require(memcmp(plain.rows, filtered.rows, sizeof plain.rows) == 0, "the rows differ");
    puts("the rows are identical");
    return 0;
}
