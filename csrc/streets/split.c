/* Where to split a subproblem. That affects only speed. */
#include "split.h"

#include <stdlib.h>

#include "balance/grid.h"

/* Solutions, by their share and by what they take on average, times that share. */
typedef struct {
    double share, taken;
} portion;

/* The mean flow on the chain's arc, in the solutions that have it. */
static double mean_flow(const ascent *a, int c, int32_t option) {
    if (!a->solutions) return a->r.arcs[arc_of(c, option)].last_flow;
    double sum = 0;
    double weight = 0;
    for (const struct solution *own = a->solutions; own < a->solutions + a->solution_count; own++) {
        if (own->picks[c].option != option) continue;
        sum += own->weight * own->picks[c].flow;
        weight += own->weight;
    }
    return weight > 0 ? sum / weight : 0;
}

/* The solutions that have the option at this place. */
static portion portion_at(const ascent *a, int c, int place) {
    const town *t = a->r.t;
    const int32_t option = option_at(t, c, place);
    const double share = use_of(a, c, option);
    if (option >= 0) return (portion){share, share * cut_of(t, c, place)->load[0]};
    const double flow = mean_flow(a, c, option);
    return (portion){share, share * (place < 0 ? -flow : flow + t->chain[c].load)};
}

static double mean_taken(const ascent *a, int c) {
    const struct choice own = a->r.s->choice[c];
    double mean = 0;
    for (int place = own.first - 1; place <= own.last + 1; place++) {
        const portion more = portion_at(a, c, place);
        mean += more.taken;
    }
    return mean;
}

typedef struct {
    split at;
    double score;
} candidate;

static void consider(const ascent *a, split at, portion lower, double mean, candidate *best) {
    const double doubt = MAX(0, MIN(lower.share, 1 - lower.share));
    const double upper_mean = (mean - lower.taken) / (1 - lower.share);
    const double apart = doubt > 1e-6 ? fabs(upper_mean - lower.taken / lower.share) : 0;
    double score = a->r.grid ? pow(doubt, BALANCE_POWER_OF_DOUBT) : doubt;
    score *= pow(apart / (a->r.t->total + 1) + 1e-3, POWER_OF_DISTANCE);
    if (at.by_flow) score *= FLOW_SPLIT_WEIGHT;
    if (score > best->score) *best = (candidate){at, score};
}

/* Halfway between two flows of the arc at this place. `lower` has the places before it. */
static void consider_flows(const ascent *a, int c, int place, portion lower, double mean,
                           candidate *best) {
    const int32_t option = option_at(a->r.t, c, place);
    const int sign = place < 0 ? -1 : 1;
    ranked found[BALANCE_STEPS + 1];
    int count = 0;
    for (int i = 0; i < a->solution_count; i++) {
        const struct pick own = a->solutions[i].picks[c];
        if (own.option == option) found[count++] = (ranked){sign * own.flow, i, 0};
    }
    qsort(found, (size_t)count, sizeof *found, by_key);
    for (const ranked *at = found; at + 1 < found + count; at++) {
        const double share = a->solutions[at->index].weight / a->weight;
        lower.share += share;
        lower.taken += share * (place < 0 ? at->key : at->key + a->r.t->chain[c].load);
        if (at[1].key - at->key <= 2 * a->r.grid->width) continue;
        const double halfway = floor(fabs(at->key + at[1].key) / 2);
        consider(a, (split){c, place, true, halfway}, lower, mean, best);
    }
}

static void consider_chain(const ascent *a, int c, candidate *best) {
    const town *t = a->r.t;
    const struct choice own = a->r.s->choice[c];
    const double mean = mean_taken(a, c);
    portion lower = {0};
    for (int place = own.first - 1, left = own.options; left > 0; place++) {
        const int32_t option = option_at(t, c, place);
        if (option < 0 ? !alive(a->r.d, arc_of(c, option))
                       : !a->r.d->may_cut[t->chain[c].first_cut + place])
            continue;
        /* On a convex curve, a mix of two flows is no cheaper than their mean. */
        if (option < 0 && a->r.grid && t->bends_down)
            consider_flows(a, c, place, lower, mean, best);
        const portion more = portion_at(a, c, place);
        lower = (portion){lower.share + more.share, lower.taken + more.taken};
        left--;
        if (left) consider(a, (split){c, .last = place}, lower, mean, best);
    }
}

split choose_split(const ascent *a) {
    candidate best = {.at.chain = -1, .score = -1};
    for (const int *c = a->r.open; c < a->r.open + a->r.open_count; c++)
        consider_chain(a, *c, &best);
    assert(best.at.chain >= 0);
    return best.at;
}

void note_takings(const ascent *a, double *taken) {
    for (const int *c = a->r.open; c < a->r.open + a->r.open_count; c++)
        taken[*c] = mean_taken(a, *c);
}

void keep_half(const town *t, domain *d, split at, bool upper) {
    const chain *c = &t->chain[at.chain];
    assert(-1 <= at.last && at.last <= c->stops + 1);
    for (int p = 0; p <= c->stops; p++) d->may_cut[c->first_cut + p] &= (p > at.last) == upper;
    /* The order has the backward arc's highest flow first, and the forward arc's last. */
    const int outer = upper ? 2 * at.chain + 1 : 2 * at.chain;
    const int divided = at.last < 0 ? 2 * at.chain + 1 : 2 * at.chain;
    range *flows = &d->arc[divided];
    if (!at.by_flow) kill_arc(d, outer);
    else if (divided == outer) flows->high = MIN(flows->high, at.flow);
    else {
        flows->low = MAX(flows->low, at.flow + 1);
        kill_arc(d, outer);
    }
}
