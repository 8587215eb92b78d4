#include "volume.h"

#include <string.h>

void volume_init(volume *s, relaxation *r, arena *owner, double *start) {
    const model *m = r->g->m;
    *s = (volume){.r = r, .centre = start, .scale = 1};
    s->trial = TAKE(owner, dimension(m), double);
    s->direction = TAKE(owner, dimension(m), double);
    s->gradient = TAKE(owner, dimension(m), double);
}

void volume_restart(volume *s, double stride) {
    s->stride = stride;
    s->mixing = FIRST_MIXING;
    s->failures = 0;
    s->fresh = true;
}

void volume_leave(volume *s) {
    double *old = s->centre;
    s->centre = s->trial;
    s->trial = old;
}

static double evaluate(volume *s, double *v) {
    s->r->v = v;
    const double bound = s->r->rule->bound(s->r);
    assert(!isnan(bound));
    return bound;
}

/* Multiply the averages by `factor`, and make `scale` 1. */
static void rescale(volume *s, double factor) {
    const graph *g = s->r->g;
    const model *m = g->m;
    factor *= s->scale;
    s->scale = 1;
    s->norm = 0;
    for (int64_t i = 0; i < dimension(m); i++) {
        /* What has decayed to nothing would go on to slow denormals. */
        const double entry = s->direction[i] * factor;
        s->direction[i] = fabs(entry) > 1e-30 ? entry : 0;
        s->norm += s->direction[i] * s->direction[i];
    }
    for (int i = 0; i < m->nodes * (m->heaviest + 1); i++) g->weight_use[i] *= factor;
    for (int a = 0; a < g->count; a++) g->arcs[a].use *= factor;
}

void volume_settle(volume *s) {
    const graph *g = s->r->g;
    const model *m = g->m;
    for (int place = 0; place < m->source; place++)
        for (int k = 0; k < m->width; k++)
            if (!set_has(g->below[place], k)) {
                multipliers(m, s->centre, place)[k] = INFINITY;
                multipliers(m, s->direction, place)[k] = 0;
            }
    memcpy(s->trial, s->centre, (size_t)dimension(m) * sizeof(double));
    rescale(s, 1);
    s->bound = evaluate(s, s->centre);
}

void volume_try_zero(volume *s) {
    for (int64_t i = 0; i < dimension(s->r->g->m); i++)
        s->trial[i] = s->centre[i] == INFINITY ? INFINITY : 0;
    if (evaluate(s, s->trial) > s->bound) volume_leave(s);
    volume_settle(s);
}

/* Calls ENTRY(index, amount) for the terms of the picks' subgradient, in the rule's units. */
#define FOR_SUBGRADIENT(r, m, ENTRY) \
    do { \
        for (const pick *p = (r)->picks; p < (r)->picks + (r)->picked; p++) { \
            const arc *a = &(r)->g->arcs[p->arc]; \
            FOR_NODES(k, p->load) { \
                if (a->from != (m)->source) \
                    ENTRY((int64_t)a->from *(m)->width + k, p->times * (r)->rule->unit); \
                if (k != a->head) \
                    ENTRY((int64_t)a->to *(m)->width + k, -p->times * (r)->rule->unit); \
            } \
            if (!(r)->rule->additive) \
                ENTRY((int64_t)(m)->places *(m)->width + a->head, -p->times); \
        } \
        for (int node = 0; !(r)->rule->additive && node < (m)->nodes; node++) \
            ENTRY((int64_t)(m)->places *(m)->width + node, 1); \
    } while (0)

/* Mix the picks into the averages. Returns their subgradient's product with the old direction. */
static double absorb(volume *s) {
    relaxation *r = s->r;
    const model *m = r->g->m;
    if (s->fresh || s->scale < 1e-12) rescale(s, !s->fresh);
    double along = 0;
    double norm = 0;
#define MEASURE(i, amount) \
    do { \
        along += (amount) * s->direction[i]; \
        norm += (amount) * (2 * s->gradient[i] + (amount)); \
        s->gradient[i] += (amount); \
    } while (0)
    FOR_SUBGRADIENT(r, m, MEASURE);
    along *= s->scale;
    /* The share that makes the new direction shortest, within limits. */
    const double apart = norm - 2 * along + s->norm;
    double share = apart > 0 ? (s->norm - along) / apart : s->mixing;
    share = s->fresh ? 1 : MAX(s->mixing / MIXING_RANGE, MIN(s->mixing, share));
    s->norm = share * share * norm + 2 * share * (1 - share) * along +
              (1 - share) * (1 - share) * s->norm;
    if (!s->fresh) s->scale *= 1 - share;
    s->fresh = false;
    share /= s->scale;
#define MIX(i, amount) \
    do { \
        s->direction[i] += share * s->gradient[i]; \
        s->gradient[i] = 0; \
    } while (0)
    FOR_SUBGRADIENT(r, m, MIX);
    for (const pick *p = r->picks; p < r->picks + r->picked; p++) {
        arc *a = &r->g->arcs[p->arc];
        a->use += share * p->times;
        *weight_use(r->g, a->head, p->weight) += share * p->times;
        r->effort += 10 * set_size(p->load);
    }
    return along;
}

typedef struct {
    const volume *s;
    double length;
} step;

INLINED void take_step(void *context, int64_t unused, int worker) {
    (void)unused;
    (void)worker;
    const step *work = context;
    const volume *s = work->s;
    const graph *g = s->r->g;
    const model *m = g->m;
    for (int i = 0; i < g->live; i++) {
        const int place =
            i ? g->order[i] : m->places; /* the node duals move; the source does not */
        if (i && !set_any(g->below[place])) continue;
        double *restrict trial = multipliers(m, s->trial, place);
        const double *centre = multipliers(m, s->centre, place);
        const double *direction = multipliers(m, s->direction, place);
        const double length = i ? work->length * s->r->rule->unit : work->length;
        for (int k = 0; k < m->width; k++) trial[k] = centre[k] + length * direction[k];
    }
}
VECTORISED(step_task, take_step);

void volume_climb(volume *s, int steps, double target, double enough) {
    const model *m = s->r->g->m;
    const double start = s->bound;
    if (s->fresh) absorb(s);
    for (; steps > 0 && s->bound <= enough && s->norm > 1e-12 && !stopped(m->run); steps--) {
        /* A poor tree, or none, must not set the scale. */
        const double reach = MIN(target - s->bound, fabs(s->bound - m->base) + m->spread);
        step work = {s, s->scale * s->stride * reach / s->norm};
        step_task[m->run->isa](&work, 0, 0);
        s->r->effort += s->r->g->live * m->width / 2;
        const double bound = evaluate(s, s->trial);
        const double along = absorb(s);
        if (bound > s->bound) {
            volume_leave(s);
            s->bound = bound;
            s->failures = 0;
            if (along >= 0) s->stride = MIN(LONGEST_STRIDE, s->stride * LENGTHEN);
        } else if (++s->failures >= PATIENCE) {
            s->failures = 0;
            s->stride *= SHORTEN;
        }
    }
    if (s->bound - start < 0.1 * (enough - s->bound)) s->mixing = LAST_MIXING;
    rescale(s, 1);
    const double again = evaluate(s, s->centre);
    if (!stopped(m->run)) s->bound = again;
}
