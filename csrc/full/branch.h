/* branch(T, x) = min over the child z in T of cost[x,z](d(T)) + f(T - z, z) one layer down. */

/* A lane whose set the child cannot supply has a negative index, and costs INF. */
TARGET static inline void VARIANT(price_lanes)(row *out, const VALUE *cost, const int64_t *at) {
    for (int lane = 0; lane < LANES; lane++) out->lane[lane] = at[lane] < 0 ? INF : cost[at[lane]];
}

/* The tail's lowest members fill the lanes of a vector, which is contiguous in its table and
 * gathered from the child's table and from the link's costs. */
TARGET static void VARIANT(branch_link)(const job *work, hopdp_table table, int64_t link,
                                        row *prices) {
    const hopdp_links *links = work->links;
    const hopdp_table child = work->below[links->head[link]];
    const int64_t own = index_of((int)child.node, table.members);
    const int64_t lanes = MIN(LANES, INT64_C(1) << count_bits((uint64_t)table.members));
    VALUE *out = (VALUE *)work->values + table.offset + (own < lanes ? 0 : own);
    const VALUE *forest = (const VALUE *)work->below_values + child.offset;
    const VALUE *cost = (const VALUE *)links->cost + links->start[link];

    /* carry[k] is the move when counting up sets the k-th of the higher members. */
    position in_lanes[LANES];
    position carry[64] = {{0, 0, 0}};
    position lower = {0, 0, 0};
    int sets = 1;
    int higher = 0;
    in_lanes[0] = (position){own < lanes ? own : 0, 0, 0};
    for (int64_t left = child.members & table.members; left; left &= left - 1) {
        const int node = lowest_bit((uint64_t)left);
        const position move = {index_of(node, table.members), index_of(node, child.members),
                               links->stride[link * links->nodes + node]};
        if (move.tail < lanes) {
            for (int set = 0; set < sets; set++)
                in_lanes[sets + set] = moved(in_lanes[set], move, 1);
            sets *= 2;
        } else {
            carry[higher++] = moved(move, lower, -1);
            lower = moved(lower, move, 1);
        }
    }
    int32_t in_forest[LANES] = {0};
    int64_t in_cost[LANES];
    for (int lane = 0; lane < LANES; lane++) in_cost[lane] = -1;
    for (int set = 0; set < sets; set++) {
        in_forest[in_lanes[set].tail] = (int32_t)in_lanes[set].child;
        in_cost[in_lanes[set].tail] = in_lanes[set].cost;
    }
    /* When many sets share few flows, the vectors of costs are laid out once for each flow. */
    const bool shared = lower.cost < MIN(3 * ROWS, INT64_C(1) << higher);
    for (int64_t flow = 0; shared && flow <= lower.cost; flow++)
        VARIANT(price_lanes)(&prices[flow], cost + flow, in_cost);

    position at = {0, 0, 0};
    for (uint64_t next = 1; next <= UINT64_C(1) << higher; next++) {
        row forests;
        vector best;
        if (!shared) VARIANT(price_lanes)(prices, cost + at.cost, in_cost);
        const row *price = shared ? &prices[at.cost] : prices;
        gather(&forests, forest + at.child, in_forest, in_lanes[sets - 1].child + 1);
        if (lanes == LANES) {
            memcpy(&best, out + at.tail, sizeof best);
            best = relax(best, price->all, forests.all);
            memcpy(out + at.tail, &best, sizeof best);
        } else {
            for (int lane = 0; lane < lanes; lane++)
                out[lane] = MIN(out[lane], price->lane[lane] + forests.lane[lane]);
        }
        at = moved(at, carry[lowest_bit(next)], 1);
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
            VARIANT(branch_link)(work, table, link, scratch_of(work, worker));
    for (int top = 0; top < table.merged; top++)
        VARIANT(merge)(work, (hopdp_block){table.offset, top, 0}, worker);
}
