// A call from each header of the core links from C++, and the library is the headers' version.
#include <linebloom/arrow.h>
#include <linebloom/expiring.h>
#include <linebloom/file.h>
#include <linebloom/growing.h>
#include <linebloom/loader.h>

int main() {
    bloom_options options = BLOOM_OPTIONS_INIT;
    options.capacity = 1000;
    bloom_growing *growing = nullptr;
    bloom_expiring *expiring = nullptr;
    bloom_column column;
    const bool works = bloom_version_number() == BLOOM_VERSION_NUMBER &&
                       bloom_growing_create_with(&growing, &options, 0) == BLOOM_OK &&
                       bloom_expiring_create_with(&expiring, &options, 0) == BLOOM_OK &&
                       bloom_expiring_add_u64(expiring, 7) &&
                       bloom_loader_create(nullptr, nullptr, 0) == BLOOM_ERROR_NULL &&
                       bloom_verify_file("missing.bloom") == BLOOM_ERROR_NOT_FOUND &&
                       bloom_column_from_arrow(&column, nullptr, nullptr) == BLOOM_ERROR_NULL;
    bloom_growing_destroy(growing);
    bloom_expiring_destroy(expiring);
    return works ? 0 : 1;
}
