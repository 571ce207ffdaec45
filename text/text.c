/* The forms of key, as docs/format.md defines them, in batches. Texts are put in their form a chunk
 * at a time, on the stack, and the core hashes each chunk. */
#include <linebloom/text.h>

#include <stdlib.h>

#include "blanks.h"
#include "compiler.h"
#include "fold.h"
#include "form.h"
#include "numbers.h"

enum { CHUNK_TEXTS = 128, ROOM_BYTES = 8192 };

typedef struct text_batch {
    uint64_t seed;
    const char *const *texts;
    const size_t *lengths;
    size_t count;
    uint64_t *results;
    uint8_t *has_key;
    size_t done;
} text_batch;

/* Where the keys of a chunk go if they are not a part of their texts. */
typedef struct key_room {
    char bytes[ROOM_BYTES];
    size_t used;
    bool is_full; /* the last key is on the heap, where the next would overwrite it */
    char *large;
    case_folder folder;
} key_room;

/* Room for one key. The caller has seen that it fits, or else the chunk has no other key. */
static char *room_for(key_room *room, size_t size) {
    if (size <= ROOM_BYTES - room->used) return room->bytes + room->used;
    free(room->large);
    room->large = malloc(size);
    room->is_full = true;
    return room->large;
}

static bloom_status fold_unicode(key_room *room, const char **text, size_t *length) {
    if (!linebloom_fold_case(&room->folder, text, length)) return BLOOM_ERROR_MEMORY;
    room->is_full |= *length > ROOM_BYTES - room->used;
    if (!room->is_full) *text = memmove(room->bytes + room->used, *text, *length);
    return BLOOM_OK;
}

/* For text that is not empty. `step` is the one flag that rewrites it. */
ALWAYS_INLINE bloom_status rewrite(uint32_t step, key_room *room, const char **text,
                                   size_t *length) {
    char *key = room_for(room, *length);
    if (!key) return BLOOM_ERROR_MEMORY;
    bloom_status status = BLOOM_OK;
    if (step == BLOOM_FORM_DIGITS) {
        status = linebloom_keep_digits(text, length, key);
    } else if (step == BLOOM_FORM_UUID) {
        if (*length < UUID_BYTES) return BLOOM_ERROR_NOT_A_UUID;
        status = linebloom_read_uuid(*text, *length, key);
        *text = key;
        *length = UUID_BYTES;
    } else {
        bool is_ascii = lower_ascii(*text, *length, key);
        *text = key;
        if (!is_ascii) status = fold_unicode(room, text, length);
    }
    if (!room->is_full) room->used += *length;
    return status;
}

static size_t length_at(const text_batch *batch, size_t index) {
    return batch->lengths ? batch->lengths[index] : strlen(batch->texts[index]);
}

/* Hashes as many texts as the room takes, and at least one unless that is refused. */
ALWAYS_INLINE bloom_status hash_chunk(text_batch *batch, bool trims, uint32_t step,
                                      key_room *room) {
    const text_batch from = *batch; /* a copy, which no store of a byte can change */
    const size_t most = from.count - from.done < CHUNK_TEXTS ? from.count - from.done : CHUNK_TEXTS;
    const char *keys[CHUNK_TEXTS];
    size_t lengths[CHUNK_TEXTS];
    bloom_status status = BLOOM_OK;
    room->used = 0;
    room->is_full = false;
    size_t count = 0;
    for (; count < most && !(step && room->is_full); count++) {
        const char *text = from.texts[from.done + count];
        size_t length = length_at(&from, from.done + count);
        if (trims) trim_blanks(&text, &length);
        if (step && length > 0 && !(step == BLOOM_FORM_DIGITS && is_usual_number(text, length))) {
            if (count > 0 && length > ROOM_BYTES - room->used) break;
            status = rewrite(step, room, &text, &length);
            if (status != BLOOM_OK) break;
        }
        keys[count] = text;
        lengths[count] = length;
        from.has_key[from.done + count] = !trims || length > 0;
    }
    if (count > 0) bloom_hash_batch(from.seed, keys, lengths, count, from.results + from.done);
    batch->done += count;
    return status;
}

ALWAYS_INLINE bloom_status hash_texts(text_batch *batch, bool trims, uint32_t step,
                                      key_room *room) {
    bloom_status status = BLOOM_OK;
    while (status == BLOOM_OK && batch->done < batch->count) {
        status = hash_chunk(batch, trims, step, room);
    }
    return status;
}

ALWAYS_INLINE bloom_status read_integers(text_batch *batch, bool keeps_digits, key_room *room) {
    const text_batch from = *batch;
    bloom_status status = BLOOM_OK;
    size_t i = 0;
    for (; i < from.count; i++) {
        const char *text = from.texts[i];
        size_t length = length_at(&from, i);
        if (is_usual_number(text, length)) {
            from.results[i] = read_usual_number(text, length);
            from.has_key[i] = 1;
            continue;
        }
        trim_blanks(&text, &length);
        if (keeps_digits && length > 0) {
            room->used = 0;
            status = rewrite(BLOOM_FORM_DIGITS, room, &text, &length);
        }
        uint64_t number = 0;
        if (status == BLOOM_OK && length > 0)
            status = linebloom_read_integer(text, length, &number);
        if (status != BLOOM_OK) break;
        from.results[i] = number;
        from.has_key[i] = length > 0;
    }
    batch->done = i;
    return status;
}

/* Each form gets a loop of its own. */
static bloom_status apply_form(text_batch *batch, uint32_t form, key_room *room) {
    if (form & BLOOM_FORM_U64) {
        return form & BLOOM_FORM_DIGITS ? read_integers(batch, true, room)
                                        : read_integers(batch, false, room);
    }
    if (form & BLOOM_FORM_DIGITS) return hash_texts(batch, true, BLOOM_FORM_DIGITS, room);
    if (form & BLOOM_FORM_UUID) return hash_texts(batch, true, BLOOM_FORM_UUID, room);
    if (form & BLOOM_FORM_IGNORE_CASE) {
        return hash_texts(batch, form & BLOOM_FORM_TRIM, BLOOM_FORM_IGNORE_CASE, room);
    }
    if (form & BLOOM_FORM_TRIM) return hash_texts(batch, true, 0, room);
    bloom_hash_batch(batch->seed, batch->texts, batch->lengths, batch->count, batch->results);
    memset(batch->has_key, 1, batch->count);
    batch->done = batch->count;
    return BLOOM_OK;
}

bloom_status bloom_text_parts(uint64_t seed, uint32_t form, const char *const *texts,
                              const size_t *lengths, size_t count, uint64_t *parts,
                              uint8_t *has_key, size_t *done) {
    if (done) *done = 0;
    if (!is_known_form(form)) return BLOOM_ERROR_FORM;
    if (count == 0) return BLOOM_OK;
    if (!texts || !parts || !has_key) return BLOOM_ERROR_NULL;

    text_batch batch = {.seed = seed, .texts = texts, .lengths = lengths, .count = count};
    batch.results = parts;
    batch.has_key = has_key;
    key_room room; /* its bytes are not cleared, which would cost more than a short batch */
    room.is_full = false;
    room.large = NULL;
    room.folder = (case_folder){0};
    bloom_status status = apply_form(&batch, form, &room);
    free(room.large);
    linebloom_finish_folder(&room.folder);
    if (done) *done = batch.done;
    return status;
}

bloom_status bloom_hash_text(uint64_t seed, uint32_t form, const char *const *texts,
                             const size_t *lengths, size_t count, uint64_t *hashes,
                             uint8_t *has_key, size_t *done) {
    size_t written = 0;
    bloom_status status =
        bloom_text_parts(seed, form, texts, lengths, count, hashes, has_key, &written);
    if (form & BLOOM_FORM_U64) bloom_hash_batch_u64(seed, hashes, written, hashes);
    if (done) *done = written;
    return status;
}
