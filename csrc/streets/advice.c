/* Prices and a split for one part of a certificate. The checker supplies the costs and the options,
 * and works out the bound for itself, so nothing here can make a proof wrong. */
#include <string.h>

#include "subproblem.h"

static void adopt_costs(town *t, const hopdp_chain_advice *advice) {
    memcpy(t->cuts, advice->cuts, (size_t)t->cut_count * sizeof(cut));
    for (int side = 0; side < 2 * t->chains; side++) {
        const int32_t *first = advice->first_piece + side;
        t->chain[side / 2].through[side % 2] = (curve){advice->piece + *first, first[1] - *first};
    }
    town_measure(t);
}

static void advise(const town *t, hopdp_chain_advice *advice, arena *memory) {
    domain d = {(range *)advice->flows, (bool *)advice->may_cut};
    const tree best = {advice->limit, 0, advice->best};
    structure s;
    structure_init(&s, t, memory);
    if (memory->failed || !describe(t, &d, &s)) return;
    const double limit = cutoff(t, &best);
    const double before = MAX(advice->bound, t->base);
    const double gap = MAX(limit - before, 1e-9 * t->typical);
    ascent a = {.stride = advice->stride};
    lay_out(&a.r, t, &d, &s, ADVICE_CURVES_SHARE * gap / t->chains, memory);
    if (!memory->failed && !stopped(t->run)) ascent_init(&a, advice->arc_use, memory);
    if (memory->failed || stopped(t->run)) return;
    const prices start = {advice->count, advice->count < 0 ? NULL : advice->commodities,
                          .slots = advice->prices};
    load_prices(&a.r, &start, &best, a.centre, memory);
    climb(&a, advice->steps, advice->careful, limit + 0.1 * gap, limit + 0.01 * gap);
    const prices found = save_prices(&a.r, a.centre, memory);
    if (a.r.slots > advice->room) memory->failed = true;
    if (memory->failed) return;
    advice->count = found.count;
    memcpy(advice->commodities, found.commodities,
           (size_t)(found.count + 1) * sizeof *found.commodities);
    memcpy(advice->prices, found.slots, (size_t)a.r.slots * sizeof *found.slots);
    note_uses(&a, advice->arc_use);
    const split next = choose_split(&a);
    advice->stride = a.stride;
    advice->chain = next.chain;
    advice->value = next.last;
}

int hopdp_advise_on_chains(hopdp_run *run, const hopdp_streets *problem,
                           hopdp_chain_advice *advice) {
    allowance allowed;
    atomic_init(&allowed.left, problem->memory);
    arena memory = {.allowance = &allowed};
    town t;
    advice->chain = -1;
    if (town_outline(&t, problem, run, &memory)) {
        adopt_costs(&t, advice);
        advise(&t, advice, &memory);
    }
    const int status = status_of(run, memory.failed);
    arena_clear(&memory);
    return status;
}
