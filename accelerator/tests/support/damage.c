#include "damage.h"

#include <string.h>

#include "check.h"

void insert_bytes(struct buffer *file, size_t offset, const void *bytes, size_t size) {
    CHECK(buffer_reserve(file, size));
    memmove(file->bytes + offset + size, file->bytes + offset, file->size - offset);
    memcpy(file->bytes + offset, bytes, size);
    file->size += size;
}

static size_t choose_offset(const struct buffer *file, uint64_t *random) {
    size_t offset = below(random, file->size);
    if (one_in(random, 2)) return offset;
    while (offset + 2 < file->size && (file->bytes[offset] != 0xFF || file->bytes[offset + 1] == 0)) offset++;
    size_t near = offset + below(random, 16) - 4;
    return one_in(random, 2) && near < file->size ? near : offset;
}

#define TEXT(literal) {literal, sizeof literal - 1}

static const struct {
    const char *bytes;
    size_t size;
} insertions[] = {
    TEXT("\xFF"),
    TEXT("\xFF\xFF\xFF"),
    TEXT("\0"),
    TEXT("\xFF\0"),
    TEXT("\xFF\0\xFF\0\xFF\0"),
    TEXT("more than the bit buffer holds"),
    TEXT("\xFF\xD0"),
    TEXT("\xFF\xD5"),
    TEXT("\xFF\xD9"),
    TEXT("\xFF\x01"),
    TEXT("\xFF\x37"),
    TEXT("\xFF\xFE\0\x09" "comment"),
    TEXT("\xFF\xE5\x02\x00"),
    TEXT("\xFF\xDD\0\x04\0\x03"),
    TEXT("\xFF\xDC\0\x04\0\x20"),
    TEXT("\xFF\xC4\0\x02"),
};

void damage(struct buffer *file, uint64_t *random) {
    size_t offset = choose_offset(file, random), rest = file->size - offset;
    switch (below(random, 8)) {
    case 0:
        file->size = offset + 1;
        break;
    case 1:
        file->bytes[offset] = (uint8_t)below(random, 256);
        break;
    case 2:
    case 3:
        file->bytes[offset] ^= (uint8_t)(1 << below(random, 8));
        break;
    case 4: {
        size_t count = below(random, one_in(random, 2) && rest > 4 ? 4 : rest);
        memmove(file->bytes + offset, file->bytes + offset + count, rest - count);
        file->size -= count;
        break;
    }
    default: {
        size_t choice = below(random, COUNT_OF(insertions));
        insert_bytes(file, offset, insertions[choice].bytes, insertions[choice].size);
    }
    }
}
