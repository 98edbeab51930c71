/* Keeps an owner's distinct points. Each is an entry, numbered as they first arrive. Its verdict
 * and certificate stand in arrays of their own, so only the small slots are probed. */
#include "whale.h"

SHARED(Slot, {
    uint64_t hash;
    uint32_t entry;   /* from 1 up; 0 in a free slot */
    uint16_t degree;  /* from below */
    uint16_t outside;
});

/* Linear probing without wrapping round, from a slot that grows with the hash. */
SHARED(Table, {
    Slot *slots;
    int64_t home_slots, all_slots, most_entries, parts, entries;
});

enum { PREFETCH_AHEAD = 32 };

INLINE int64_t home_slot(const Table *table, uint64_t hash) {
    uint64_t spread = hash * (uint64_t)table->parts;
    return (int64_t)(((TwoLimbs)spread * (uint64_t)table->home_slots) >> 64);
}

/* The slot that holds a hash, or the free one where it belongs. The last slot stays free. */
INLINE Slot *find_slot(const Table *table, uint64_t hash) {
    Slot *slot = table->slots + home_slot(table, hash);
    while ((slot->hash ^ hash) & -(uint64_t)(slot->entry != 0)) slot++;
    return slot;
}

/* Give each arrival from `done` on its entry. For the nth new entry since `first_entry`, note its
 * question, its parent, and the place of its arrival. Stops early if the table must grow. */
EXPORT(int64_t, whale_admit, (const Whale *whale, Table *shared, const Candidate *arrivals,
        int64_t done, int64_t count, uint32_t *entries, int64_t first_entry, Question *questions,
        uint16_t *parents, uint32_t *places)) {
    Table table = *shared;
    for (; done < count && table.entries < table.most_entries; done++) {
        if (done + PREFETCH_AHEAD < count) {
            const Slot *home = table.slots + home_slot(&table, arrivals[done + PREFETCH_AHEAD].hash);
            __builtin_prefetch(home, 1);
            __builtin_prefetch(home + 2, 1);
        }
        Candidate arrival = arrivals[done];
        Slot *slot = find_slot(&table, arrival.hash);
        if (slot == table.slots + table.all_slots - 1) break;
        /* Whether a point is new is unpredictable, so this must not become a branch. */
        int64_t fresh = table.entries - first_entry;
        uint32_t is_new = !slot->entry;
        unsigned generator = arrival.generator & GENERATOR_BITS;
        questions[fresh] = (Question){(uint16_t)generator, arrival.ties};
        parents[fresh] = arrival.parent;
        places[fresh] = (uint32_t)done;
        table.entries += is_new;
        slot->hash = arrival.hash;
        entries[done] = slot->entry |= (uint32_t)table.entries & -is_new;
        slot->degree += (uint16_t)multiplicity(whale, generator, arrival.ties);
        slot->outside = arrival.generator & OUTSIDE;
    }
    *shared = table;
    return done;
}

/* Move all entries to a larger table. Returns 0 if they run off its end. */
EXPORT(int64_t, whale_rehash, (const Table *from, Table *to)) {
    for (int64_t n = 0; n < from->all_slots; n++) {
        if (!from->slots[n].entry) continue;
        Slot *slot = find_slot(to, from->slots[n].hash);
        if (slot == to->slots + to->all_slots - 1) return 0;
        *slot = from->slots[n];
    }
    return 1;
}

/* Move the vertices to store to the front, in order of hash, and return their number.
 * The verdict of entry 0 must be NO_VERTEX. */
EXPORT(int64_t, whale_pack, (Table *table, const uint8_t *verdicts)) {
    Slot *slots = table->slots;
    int64_t count = 0;
    for (int64_t n = 0; n < table->all_slots; n++) {
        Slot slot = slots[n];
        slots[count] = slot;
        count += verdicts[slot.entry] & !slot.outside;
    }
    /* Only probing has disturbed the order, so an insertion sort takes linear time. */
    for (int64_t n = 1; n < count; n++) {
        if (slots[n - 1].hash < slots[n].hash) continue;
        Slot moved = slots[n];
        int64_t at = n;
        for (; at > 0 && slots[at - 1].hash > moved.hash; at--) slots[at] = slots[at - 1];
        slots[at] = moved;
    }
    return count;
}

/* The certificates and degrees of packed slots. */
EXPORT(void, whale_gather, (const Whale *whale, const Slot *slots, int64_t count,
        const int16_t *stored, int16_t *certificates, uint16_t *degrees)) {
    int64_t d = whale->dimension;
    for (int64_t n = 0; n < count; n++) {
        if (n + PREFETCH_AHEAD < count) {
            __builtin_prefetch(stored + slots[n + PREFETCH_AHEAD].entry * d);
            __builtin_prefetch(stored + slots[n + PREFETCH_AHEAD].entry * d + d - 1);
        }
        copy_short(certificates + n * d, stored + slots[n].entry * d, 2 * (size_t)d);
        degrees[n] = slots[n].degree;
    }
}

EXPORT(void, whale_answer, (const uint32_t *entries, int64_t count, const uint8_t *verdicts,
        uint8_t *answers)) {
    for (int64_t n = 0; n < count; n++) answers[n] = verdicts[entries[n]];
}
