#include "unpacker.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <zstd_errors.h>

enum { GZIP_ONLY = 16, ZSTD_WINDOW_BITS = 27 };

void unpacker_start(unpacker *self, byte_source source) {
    self->source = source;
    self->packing = PACKING_UNKNOWN;
    self->in_member = self->ended = false;
    self->start = self->end = 0;
    self->problem[0] = 0;
}

void unpacker_finish(unpacker *self) {
    if (self->has_gzip) inflateEnd(&self->gzip);
    ZSTD_freeDStream(self->zstd);
    self->has_gzip = false;
    self->zstd = NULL;
}

static read_result refuse(unpacker *self, const char *fault, const char *detail) {
    snprintf(self->problem, sizeof self->problem, "the %s data %s%s",
             self->packing == PACKING_GZIP ? "gzip" : "zstd", fault, detail);
    return READ_FAILED;
}

static read_result lack_memory(unpacker *self) {
    return refuse(self, "cannot be unpacked: ", "out of memory");
}

static read_result read_source(unpacker *self, char *into, size_t room, size_t *got) {
    if (self->ended) return READ_END; /* a terminal would be read again */
    read_result result = self->source.read(self->source.context, into, room, got);
    if (result == READ_FAILED) snprintf(self->problem, sizeof self->problem, "%s", strerror(errno));
    self->ended = result == READ_END;
    return result;
}

static read_result hold_more(unpacker *self) {
    self->end -= self->start;
    memmove(self->held, self->held + self->start, self->end);
    self->start = 0;
    size_t got = 0;
    read_result result =
        read_source(self, self->held + self->end, UNPACKER_BLOCK - self->end, &got);
    self->end += got;
    return result;
}

/* PACKING_UNKNOWN while the bytes could still become a signature. */
static packing recognise(const char *bytes, size_t length) {
    static const struct {
        const char *bytes;
        unsigned char first_mask;
        packing packing;
    } signatures[] = {
        {"\x1f\x8b\x08", 0xff, PACKING_GZIP},
        {"\x28\xb5\x2f\xfd", 0xff, PACKING_ZSTD},
        {"\x50\x2a\x4d\x18", 0xf0, PACKING_ZSTD}}; /* a skippable frame, as of pzstd */
    if (length == 0) return PACKING_UNKNOWN;
    for (size_t i = 0; i < sizeof signatures / sizeof *signatures; i++) {
        const char *signature = signatures[i].bytes;
        size_t size = strlen(signature);
        if ((*bytes & signatures[i].first_mask) == *signature &&
            memcmp(bytes + 1, signature + 1, (size < length ? size : length) - 1) == 0) {
            return length < size ? PACKING_UNKNOWN : signatures[i].packing;
        }
    }
    return PACKING_NONE;
}

static bool prepare(unpacker *self) {
    if (self->packing == PACKING_GZIP) {
        if (self->has_gzip) return inflateReset(&self->gzip) == Z_OK;
        self->has_gzip = inflateInit2(&self->gzip, MAX_WBITS + GZIP_ONLY) == Z_OK;
        return self->has_gzip;
    }
    if (!self->zstd) self->zstd = ZSTD_createDStream();
    if (!self->zstd) return false;
    ZSTD_DCtx_reset(self->zstd, ZSTD_reset_session_only);
    ZSTD_DCtx_setParameter(self->zstd, ZSTD_d_windowLogMax, ZSTD_WINDOW_BITS);
    return true;
}

/* READ_OK once a member starts, or the file proves not to be packed. */
static read_result find_member(unpacker *self) {
    bool is_first = self->packing == PACKING_UNKNOWN;
    for (;;) {
        /* Tapes and some archivers pad with zeros, and gzip allows it. */
        while (self->packing == PACKING_GZIP && self->start < self->end &&
               self->held[self->start] == 0) {
            self->start++;
        }
        size_t left = self->end - self->start;
        packing next = recognise(self->held + self->start, left);
        if (next == PACKING_GZIP || next == PACKING_ZSTD) {
            self->packing = next;
            self->in_member = true;
            return prepare(self) ? READ_OK : lack_memory(self);
        }
        if (next == PACKING_NONE || self->ended) {
            if (is_first) self->packing = PACKING_NONE;
            if (is_first) return READ_OK;
            return left ? refuse(self, "is damaged: ", "other bytes follow its end") : READ_END;
        }
        read_result result = hold_more(self);
        if (result == READ_WAIT || result == READ_FAILED) return result;
    }
}

static read_result step_gzip(unpacker *self, char *into, size_t room, size_t *got) {
    z_stream *stream = &self->gzip;
    stream->next_in = (Bytef *)self->held + self->start;
    stream->avail_in = (uInt)(self->end - self->start);
    stream->next_out = (Bytef *)into;
    stream->avail_out = (uInt)room;
    int status = inflate(stream, Z_SYNC_FLUSH);
    if (status == Z_MEM_ERROR) return lack_memory(self);
    if (status != Z_OK && status != Z_STREAM_END && status != Z_BUF_ERROR) {
        return refuse(self, "is damaged: ", stream->msg ? stream->msg : zError(status));
    }
    self->start = self->end - stream->avail_in;
    self->in_member = status != Z_STREAM_END;
    *got = room - stream->avail_out;
    return READ_OK;
}

static read_result step_zstd(unpacker *self, char *into, size_t room, size_t *got) {
    ZSTD_inBuffer in = {self->held, self->end, self->start};
    ZSTD_outBuffer out = {into, room, 0};
    size_t status = ZSTD_decompressStream(self->zstd, &out, &in);
    switch (ZSTD_getErrorCode(status)) {
    case ZSTD_error_no_error:
        self->start = in.pos;
        self->in_member = status != 0;
        *got = out.pos;
        return READ_OK;
    case ZSTD_error_memory_allocation:
        return lack_memory(self);
    case ZSTD_error_frameParameter_windowTooLarge:
        return refuse(self, "needs a window over the limit of 128 MiB; unpack it first, as in: ",
                      "zstd -dc --long=31 FILE | linebloom ...");
    default:
        return refuse(self, "is damaged: ", ZSTD_getErrorName(status));
    }
}

static read_result pass_through(unpacker *self, char *into, size_t room, size_t *got) {
    if (self->start == self->end) return read_source(self, into, room, got);
    *got = self->end - self->start < room ? self->end - self->start : room;
    memcpy(into, self->held + self->start, *got);
    self->start += *got;
    return READ_OK;
}

read_result unpacker_read(unpacker *self, char *into, size_t room, size_t *got) {
    *got = 0;
    for (;;) {
        if (self->packing == PACKING_NONE) return pass_through(self, into, room, got);
        read_result result = READ_OK;
        if (!self->in_member) {
            result = find_member(self);
            if (result != READ_OK) return result;
            continue;
        }
        result = (self->packing == PACKING_GZIP ? step_gzip : step_zstd)(self, into, room, got);
        if (result != READ_OK || *got > 0) return result;
        if (!self->in_member || self->start < self->end) continue;
        result = hold_more(self);
        if (result == READ_END) return refuse(self, "is cut short; ", "fetch or copy it again");
        if (result != READ_OK) return result;
    }
}
