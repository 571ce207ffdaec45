#include <linebloom/bloom.h>

const char *bloom_status_string(bloom_status status) {
    switch (status) {
    case BLOOM_OK:
        return "success";
    case BLOOM_ERROR_NULL:
        return "a pointer that is needed is NULL";
    case BLOOM_ERROR_MEMORY:
        return "out of memory";
    case BLOOM_ERROR_OPTIONS:
        return "the options were not set up with their INIT macro, or hold an unsupported setting";
    case BLOOM_ERROR_CAPACITY:
        return "the capacity must be from 1 to 2^44 keys";
    case BLOOM_ERROR_FPR:
        return "the false-positive rate must be above 0 and below 1";
    case BLOOM_ERROR_FPR_FLOOR:
        return "the false-positive rate must be above capacity / 2^64, the lowest that a 64-bit "
               "hash allows";
    case BLOOM_ERROR_TOO_LARGE:
        return "the filter would be too large: its size must be under 256 GiB, or at most 8 GiB "
               "with half blocks, and fit the address space";
    case BLOOM_ERROR_TOO_SMALL:
        return "the size in bits is too small to meet the false-positive rate";
    case BLOOM_ERROR_HASHES:
        return "the number of hashes (k) must be the blocks per key times a number from 1 to 16, "
               "or 8 with half blocks";
    case BLOOM_ERROR_BLOCKS_PER_KEY:
        return "the blocks per key must be from 1 to 32; half blocks are only for a plain filter, "
               "not one that grows, expires, counts or is in Redis";
    case BLOOM_ERROR_KERNEL:
        return "the kernel asked for, by name or in LINEBLOOM_KERNEL, is unknown or this CPU "
               "lacks it";
    case BLOOM_ERROR_GENERATIONS:
        return "the number of generations is out of range";
    case BLOOM_ERROR_FORM:
        return "the form of the key is unknown, cannot be changed in this filter, or is missing "
               "from the source of a union";
    case BLOOM_ERROR_MISMATCH:
        return "the filters differ in seed, hashes, blocks per key or form of key";
    case BLOOM_ERROR_SIZE:
        return "the sizes differ, and the one does not fold to the other";
    case BLOOM_ERROR_FULL:
        return "the filter cannot grow: it has reached its memory limit";
    case BLOOM_ERROR_IO:
        return "the file could not be read or written";
    case BLOOM_ERROR_NOT_FOUND:
        return "no such filter";
    case BLOOM_ERROR_EXISTS:
        return "the path or name is already taken";
    case BLOOM_ERROR_NOT_A_FILTER:
        return "not a linebloom filter";
    case BLOOM_ERROR_NEWER_VERSION:
        return "the filter is in a newer format: upgrade linebloom";
    case BLOOM_ERROR_TRUNCATED:
        return "the filter is cut short (truncated)";
    case BLOOM_ERROR_DAMAGED:
        return "the filter is damaged: a checksum or a field is wrong, or a part is missing";
    case BLOOM_ERROR_UNCLEAN:
        return "the filter is open for writing or was not closed cleanly, so it cannot be checked";
    case BLOOM_ERROR_KIND:
        return "the filter is of another kind (plain, growing, expiring or counting)";
    case BLOOM_ERROR_BUFFER:
        return "the buffer is too small";
    case BLOOM_ERROR_TYPE:
        return "the column's type is unsupported";
    case BLOOM_ERROR_COLUMN:
        return "a column's length, width, offsets or row numbers are out of range";
    case BLOOM_ERROR_ADDRESS:
        return "not an address of the form redis://[USER[:PASSWORD]@]HOST[:PORT]/NAME";
    case BLOOM_ERROR_CONNECTION:
        return "the Redis server cannot be reached, or did not answer in time";
    case BLOOM_ERROR_SERVER:
        return "the Redis server refused a command";
    case BLOOM_ERROR_NOT_AN_INTEGER:
        return "the filter's keys are 64-bit integers, and the text is not one";
    case BLOOM_ERROR_ROUNDED:
        return "the number has been rounded, as by a spreadsheet: export it as text";
    case BLOOM_ERROR_NOT_A_UUID:
        return "the filter's keys are UUIDs, and the text is not one";
    case BLOOM_ERROR_REPLACED:
        return "the filter was deleted or replaced while it was open: open it again";
    case BLOOM_ERROR_OVERWRITTEN:
        return "the file was overwritten while it was in use, as by cp: replace a filter with mv";
    case BLOOM_ERROR_NO_LOCKS:
        return "the file system has no locks, so writers cannot share the file: turn locking on, "
               "or add to a copy on a local disk";
    }
    return "unknown status";
}
