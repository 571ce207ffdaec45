/* The text library links, with whichever utf8proc it has, and folds case. */
#include <linebloom/text.h>

int main(void) {
    const char *const texts[] = {"\xc3\x89", "\xc3\xa9"};
    uint64_t hashes[2];
    uint8_t has_key[2];
    if (bloom_hash_text(0, BLOOM_FORM_IGNORE_CASE, texts, NULL, 2, hashes, has_key, NULL)) return 1;
    return hashes[0] == hashes[1] ? 0 : 1;
}
