/* branch(T, x) = min over the child z in T of cost[x,z](d(T)) + f(T - z, z) one layer down. */

TARGET static void VARIANT(branch_link)(const job *work, hopdp_table table, int64_t link) {
    enum { NEAR_BITS = 8, RUN_BITS = 3, RUN = 1 << RUN_BITS };
    const hopdp_links *links = work->links;
    const hopdp_table child = work->below[links->head[link]];
    VALUE *out = (VALUE *)work->values + table.offset + index_of((int)child.node, table.members);
    const VALUE *forest = (const VALUE *)work->below_values + child.offset;
    const VALUE *cost = (const VALUE *)links->cost + links->start[link];

    position nodes[64];
    int count = 0;
    for (int64_t left = child.members & table.members; left; left &= left - 1) {
        int node = lowest_bit((uint64_t)left);
        nodes[count++] = (position){index_of(node, table.members), index_of(node, child.members),
                                    links->stride[link * links->nodes + node]};
    }
    const int near_bits = MIN(count, NEAR_BITS);
    position near[1 << NEAR_BITS];
    near[0] = (position){0, 0, 0};
    for (int set = 1; set < 1 << near_bits; set++)
        near[set] = shifted(near[set & (set - 1)], nodes[lowest_bit((uint64_t)set)]);
    /* Where both tables begin with the same members, runs of sets are contiguous in both. */
    const bool in_runs = count >= RUN_BITS && near[RUN - 1].tail == RUN - 1 &&
                         near[RUN - 1].child == RUN - 1;

    for (uint64_t far = 0; far < UINT64_C(1) << (count - near_bits); far++) {
        position base = near[0];
        for (uint64_t left = far; left; left &= left - 1)
            base = shifted(base, nodes[near_bits + lowest_bit(left)]);
        for (int set = 0; set < 1 << near_bits; set += in_runs ? RUN : 1) {
            position at = shifted(base, near[set]);
            if (in_runs) {
                VALUE sums[RUN];
                for (int i = 0; i < RUN; i++) sums[i] = cost[at.cost + near[i].cost];
                ROLLED for (int i = 0; i < RUN; i++) sums[i] += forest[at.child + i];
                ROLLED for (int i = 0; i < RUN; i++)
                    out[at.tail + i] = MIN(out[at.tail + i], sums[i]);
            } else {
                out[at.tail] = MIN(out[at.tail], cost[at.cost] + forest[at.child]);
            }
        }
    }
}

/* With one hop every member hangs from x, so f is a sum over the members. */
TARGET static void VARIANT(star)(const hopdp_links *links, hopdp_table table, VALUE *values) {
    for (int64_t link = links->first[table.node]; link < links->first[table.node + 1]; link++) {
        if (!(table.members >> links->head[link] & 1)) continue;
        const int64_t top = index_of((int)links->head[link], table.members);
        const VALUE cost = ((const VALUE *)links->cost)[links->start[link]];
        for (int64_t set = 0; set < top; set++) values[top + set] = MIN(cost + values[set], INF);
    }
}

TARGET static void VARIANT(branch_task)(void *context, int64_t index, int worker) {
    const job *work = context;
    if (stopped(work->run)) return;
    const hopdp_links *links = work->links;
    const hopdp_table table = work->tables[index];
    VALUE *values = (VALUE *)work->values + table.offset;
    values[0] = 0;
    if (!work->below) {
        VARIANT(star)(links, table, values);
        return;
    }
    const int64_t size = INT64_C(1) << count_bits((uint64_t)table.members);
    for (int64_t set = 1; set < size; set++) values[set] = INF;
    if (table.node == links->nodes)
        for (int node = 0; node < links->nodes; node++)
            values[index_of(node, table.members)] = ((const VALUE *)links->omit)[node];
    for (int64_t link = links->first[table.node]; link < links->first[table.node + 1]; link++)
        if (table.members >> links->head[link] & 1 && !stopped(work->run))
            VARIANT(branch_link)(work, table, link);
    for (int top = 0; top < table.merged; top++)
        VARIANT(merge)(work, (hopdp_block){table.offset, top, 0}, worker);
}
