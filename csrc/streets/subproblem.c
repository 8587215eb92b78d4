#include "subproblem.h"

#include "balance/grid.h"
#include "improve.h"

/* Anneal briefly from a tree of the most used arcs and cuts. */
static void round_uses(const town *t, const ascent *a, subproblem *part, int32_t *option,
                       tree *best, arena *scratch) {
    const relaxation *r = &a->r;
    note_uses(a, part->arc_use);
    for (int c = 0; c < t->chains; c++) option[c] = r->s->choice[c].first;
    for (const int *c = r->open; c < r->open + r->open_count; c++)
        for (int32_t own = 0; own <= t->chain[*c].stops; own++)
            if (use_of(a, *c, own) > use_of(a, *c, option[*c])) option[*c] = own;
    int *order = TAKE(scratch, t->nodes, int);
    int *entering = TAKE(scratch, t->nodes, int);
    for (int i = span_by_use(r, part->arc_use, order, entering, scratch) - 1; i > 0; i--)
        option[entering[order[i]] / 2] = through_option(entering[order[i]]);
    if (!is_on(t->run, ROUNDING_OF_USES)) return;
    const double before = best->cost;
    const int64_t effort = r->effort / ROUNDING_SHARE;
    look_for_tree(t, option, (schedule){effort, COOLEST}, &part->random, best, scratch);
    tally_if(t->run, ROUNDING_OF_USES, effort, best->cost < before);
}

/* Whether each chain has one option left, which are then listed. */
static bool is_decided(const town *t, const domain *d, const structure *s, int32_t *option) {
    for (int c = 0; c < t->chains; c++) {
        if (s->choice[c].options > 1) return false;
        if (alive(d, 2 * c)) option[c] = HOPDP_FORWARD;
        else if (alive(d, 2 * c + 1)) option[c] = HOPDP_BACKWARD;
        else option[c] = s->choice[c].first;
    }
    return true;
}

static int steps_for(const town *t, const subproblem *part, bool rough) {
    if (t->problem->hurried) return HURRIED_STEPS;
    if (part->by_balance) return part->depth ? BALANCE_PART_STEPS : BALANCE_STEPS;
    if (rough) return WHOLE_STEPS >> (ROUGH_ROUNDS - 1 - part->rounds);
    return part->depth ? PART_STEPS : WHOLE_STEPS;
}

/* Raise the bound. Returns whether the subproblem is still open, or the work has failed. */
static bool ascend(ascent *a, subproblem *part, const structure *s, const tree *best, double gap,
                   arena *scratch) {
    const town *t = a->r.t;
    const bool first = !part->start.commodities;
    const bool rough = !part->depth && part->rounds < ROUGH_ROUNDS;
    const double loss = (part->by_balance ? BALANCE_CURVES_SHARE : CURVES_SHARE) * gap;
    lay_out(&a->r, t, &part->d, s, loss / t->chains, scratch);
    a->r.whole_items = !rough && !part->by_balance && is_on(t->run, BRANCHING_ON_LOADS);
    for (int arc = 0; first && best->cost < INFINITY && arc < 2 * t->chains; arc++)
        part->arc_use[arc] = best->option[arc / 2] == through_option(arc);
    if (part->by_balance && !scratch->failed && !stopped(t->run))
        lay_out_grid(&a->r, &part->start, part->arc_use, cutoff(t, best), gap, scratch);
    if (!scratch->failed && !stopped(t->run)) ascent_init(a, part->arc_use, scratch);
    if (scratch->failed || stopped(t->run)) return true;
    load_prices(&a->r, &part->start, best, a->centre, scratch);
    const bool careful = !rough && !part->depth && !part->by_balance;
    climb(a, steps_for(t, part, rough), careful, part->bound + OVERSHOOT * gap,
          cutoff(t, best) + 1e-3 * gap);
    const double bound =
        a->bound < INFINITY ? a->bound - margin(&a->r, a->centre, a->bound) : INFINITY;
    assert(!isnan(bound));
    if (has_witness(t, &part->d, best))
        expect(t, bound <= t->witness->own.cost,
               part->by_balance ? "the bound by balance" : "the bound by chain");
    part->bound = MAX(part->bound, bound);
    return part->bound <= cutoff(t, best);
}

/* The town as the bound sees it. */
static town with_charges(const town *t, const subproblem *part, const layout *sure, double gap,
                         arena *scratch) {
    if (part->by_targets) return *t->charged;
    if (!t->limits || !is_on(t->run, RATES)) return *t;
    const town charged = with_rates(t, &part->d, sure, CURVES_SHARE * gap, scratch);
    tally_if(t->run, RATES, 3 * sure->prices.effort, charged.chain != t->chain);
    return charged;
}

/* Rates on the sure paths suit their subproblem, where the targets' are fixed. So they take over
 * once little is at stake elsewhere, and then the splits go for what is. */
static void look_at_far_paths(const town *t, const ascent *a, const layout *sure,
                              const int32_t *option, const tree *best, subproblem *part,
                              arena *scratch) {
    note_takings(a, part->taken);
    const double gap = cutoff(t, best) - part->bound;
    split toward = part->next;
    const double stake = find_stake(t, &a->r, sure, option, gap, &toward, scratch);
    if (stake < SURE_STAKE * gap && part->depth) part->by_targets = false;
    if (stake > (part->by_targets ? TARGET_STAKE : STAKE_SHARE) * gap) part->next = toward;
}

/* It takes over from the rough rounds, which give it prices and a tree to aim at. */
static bool is_due_for_balance(const town *t, const subproblem *part, const tree *best) {
    if (part->by_targets || !is_on(t->run, BOUND_BY_BALANCE)) return false;
    if (t->problem->knots) return true;
    return part->rounds >= ROUNDS_BEFORE_BALANCE && best->cost < INFINITY && suits_balance(t);
}

/* Whether it is time for a split, after a round in which the bound rose so much. */
static bool has_stalled(const town *t, const subproblem *part, double rise, double gap) {
    if (t->problem->hurried) return true;
    if (part->by_balance) {
        const double slow = part->depth ? BALANCE_SLOW_PART : BALANCE_SLOW_WHOLE;
        return part->balance_rounds >= FIRST_BALANCE_ROUNDS && rise <= slow * gap;
    }
    if (part->depth) return rise <= SLOW_PART * gap;
    return part->rounds >= ROUGH_ROUNDS && rise <= SLOW_WHOLE * gap;
}

/* One round of propagation, ascent and elimination. */
static verdict advance(const town *t, subproblem *part, tree *best, int64_t *effort,
                       arena *scratch) {
    structure s;
    structure_init(&s, t, scratch);
    int32_t *option = TAKE(scratch, t->chains, int32_t);
    double *sum = TAKE(scratch, t->nodes, double);
    if (scratch->failed) return PAUSED;
    bool held = has_witness(t, &part->d, best);
    const bool possible =
        t->limits ? propagate_limits(t, &part->d, &s, sum, scratch) : propagate(t, &part->d, &s);
    if (scratch->failed) return PAUSED;
    if (held) expect(t, possible && has_witness(t, &part->d, best), "propagation");
    *effort += 500 * t->chains;
    if (!possible) return CLOSED;
    if (is_decided(t, &part->d, &s, option)) {
        submit(t, option, false, best, scratch);
        return CLOSED;
    }

    /* With no tree to aim at, the target draws away as the bound rises. */
    const double before = part->bound;
    const double reach =
        best->cost < INFINITY ? INFINITY : t->typical * t->chains + before - t->base;
    const double gap = MIN(cutoff(t, best) - before, reach);
    const layout sure =
        t->limits ? lay_out_sure_part(t, &part->d, &s, sum, part->taken, scratch) : (layout){0};
    const town charged = with_charges(t, part, &sure, gap, scratch);
    *effort += 3 * sure.prices.effort;
    if (scratch->failed) return PAUSED;
    ascent a = {.r.t = &charged, .stride = part->stride};
    const bool open = ascend(&a, part, &s, best, gap, scratch);
    *effort += a.r.effort;
    tally_if(t->run, part->by_balance ? BOUND_BY_BALANCE : BOUND_BY_CHAIN, a.r.effort, !open);
    if (charged.targets) tally_if(t->run, TARGETS, a.r.effort, !open);
    if (a.r.whole_items) tally_if(t->run, BRANCHING_ON_LOADS, a.r.effort, !open);
    if (!open || scratch->failed || stopped(t->run)) return open ? PAUSED : CLOSED;
    round_uses(t, &a, part, option, best, scratch);
    part->next = choose_split(&a);
    if (t->limits && !scratch->failed) look_at_far_paths(t, &a, &sure, option, best, part, scratch);
    held = has_witness(t, &part->d, best);
    const double limit = cutoff(t, best);
    const double rounding = 2 * margin(&a.r, a.centre, fabs(limit) + fabs(a.bound));
    const int64_t spent = a.r.effort;
    const int dropped = eliminate(&a.r, a.centre, limit - a.bound + rounding);
    tally(t->run, ELIMINATION_OF_OPTIONS, a.r.effort - spent, dropped);
    if (held) expect(t, has_witness(t, &part->d, best), "elimination");

    arena_release(&part->memory, part->start.commodities);
    arena_release(&part->memory, part->start.slots);
    part->start = save_prices(&a.r, a.centre, &part->memory);
    part->stride = MAX(a.stride, RESTART_STRIDE);
    part->rounds++;
    if (part->by_balance) part->balance_rounds++;
    else if (is_due_for_balance(t, part, best)) {
        part->by_balance = true;
        part->stride = FIRST_STRIDE;
    }
    /* On a new grid, the ascent may begin below the older bound. It could regain that for ever. */
    const bool may_regain = a.r.grid && part->rounds <= REGAINING_ROUNDS;
    const double rise = MAX(part->bound - before, may_regain ? a.bound - a.first_bound : 0);
    return has_stalled(t, part, rise, gap) ? TO_SPLIT : PAUSED;
}

verdict work_on(const town *t, subproblem *part, tree *best, int64_t *effort, int64_t until,
                arena *scratch) {
    verdict end;
    bool failed;
    do {
        end = part->bound > cutoff(t, best) ? CLOSED : advance(t, part, best, effort, scratch);
        failed = scratch->failed || part->memory.failed;
        arena_clear(scratch);
    } while (end == PAUSED && *effort < until && !failed && !stopped(t->run));
    scratch->failed = failed;
    return failed || stopped(t->run) ? PAUSED : end;
}
