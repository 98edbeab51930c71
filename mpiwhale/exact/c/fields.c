/* Copies one field of many records. NumPy would call memmove for each. */
#include "sets.h"

EXPORT(void, copy_field, (uint8_t *to, int64_t to_offset, int64_t to_step, const uint8_t *from,
        int64_t from_offset, int64_t from_step, int64_t count, int64_t bytes)) {
    for (int64_t i = 0; i < count; i++)
        copy_short(to + to_offset + i * to_step, from + from_offset + i * from_step, bytes);
}
