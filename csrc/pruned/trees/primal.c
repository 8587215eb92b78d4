#include "primal.h"

#include "moves.h"

/* The mean difference between a node's cheapest few links, which sets the temperature. */
static double typical_step(const model *m) {
    enum { FEW = 4 };
    double sum = 0;
    for (int node = 0; node < m->nodes; node++) {
        double costs[FEW + 1];
        int count = 0;
        for (int link = m->first_link[node]; link < m->first_link[node + 1]; link++) {
            const double cost = estimate(m, link, m->weight[node], m->demands[node]);
            if (!(cost < m->cheapest[node] + 100 * m->spread)) continue;
            int at = count;
            for (; at && costs[at - 1] > cost; at--) costs[at] = costs[at - 1];
            costs[at] = cost;
            count = MIN(FEW, count + 1);
        }
        if (count > 1) sum += (costs[count - 1] - costs[0]) / (count - 1);
    }
    return (sum > 0 ? sum : m->spread) / m->nodes;
}

static double mean_weight(const model *m) { return MAX(1.0, (double)m->total / m->nodes); }

void primal_guide(primal *s, const support *solution, int64_t effort) {
    const model *m = solution->g->m;
    if (!s->branches.m) {
        branches_init(&s->branches, m, BRANCHES_A_NODE * m->nodes);
        s->step = typical_step(m);
        s->penalty = 4 * s->step / mean_weight(m);
        s->fine = 4 * s->step;
    }
    branches_samples(&s->branches, solution, (int)MIN(effort / 2000, 1000 * m->nodes), &s->random);
    guide_init(&s->hints, solution->g);
    s->feeders = 0;
    for (int i = 0; i < solution->count; i++)
        if (m->problem->tail[solution->columns[i].link] == m->nodes) s->feeders += solution->use[i];
    if (solution->count && m->total)
        s->feeders = MAX(s->feeders, (m->total + m->heaviest - 1) / m->heaviest);
}

/* Stock the valid branches that start at these nodes. */
static void take_stock(primal *s, annealer *f, set nodes) {
    int32_t links[MAX_NODES];
    FOR_NODES(top, nodes) {
        if (f->at[top].parent < f->m->nodes || f->at[top].overload) continue;
        const set branch = annealer_branch(f, top);
        double cost = 0;
        FOR_NODES(node, branch) {
            cost += f->at[node].overload ? INFINITY : f->at[node].cost;
            links[node] = f->at[node].link;
            f->effort += 8;
        }
        if (cost < INFINITY) branches_add(&s->branches, branch, cost, links);
    }
}

static void try_move(primal *s, annealer *f, int node, double heat) {
    const double cost = f->cost;
    const int overload = f->overload;
    const int breaches = f->breaches;
    const int branches = MAX(s->most_branches, set_size(f->children[f->m->nodes]));
    const bool made = annealer_move(f, node) && set_size(f->children[f->m->nodes]) <= branches;
    const double crowd = 1 + CROWDING * (f->overload + overload) / mean_weight(f->m);
    double rise = f->cost - cost + f->penalty * crowd * (f->overload - overload);
    if (made && f->m->rules && rise - f->fine * MIN(breaches, 2) < NEARLY * heat)
        annealer_inspect(f);
    rise += f->fine * (f->breaches - breaches);
    if (made && rise < NEARLY * heat) {
        take_stock(s, f, f->touched);
        if (rise <= 0 || rise < -heat * log((1.0 + random_below(&f->random, 1 << 20)) / (1 << 20)))
            return;
    }
    annealer_undo(f);
    f->cost = cost;
    f->overload = overload;
    f->breaches = breaches;
}

/* Simulated annealing, by moves that start at these nodes. */
static void anneal(primal *s, annealer *f, set nodes, int64_t effort, tree *best) {
    const model *m = f->m;
    int focus[MAX_NODES];
    int count = 0;
    FOR_NODES(node, nodes) focus[count++] = node;
    double record = best->cost;
    for (const int64_t end = f->effort + effort; f->effort < end && !stopped(m->run);) {
        const double left = (double)(end - f->effort) / (double)effort;
        const double heat = s->step * (COLD + (HOT - COLD) * left);
        int valid = 0;
        int lawful = 0;
        for (int move = 0; move < PERIOD; move++) {
            try_move(s, f, focus[random_below(&f->random, count)], heat);
            if (!f->overload) valid++;
            if (!f->breaches) lawful++;
            if (f->overload || f->breaches || !(f->cost + 1e-12 * fabs(f->cost) < record)) continue;
            tree now;
            for (int node = 0; node < m->nodes; node++) now.link[node] = f->at[node].link;
            suggest(m, &now, best);
            annealer_load(f, now.link);
            record = f->cost;
        }
        const double pace = MIN(0.2, 8e5 / (double)effort + 0.002);
        f->fine *= 1 + pace * (LAWFUL - (double)lawful / PERIOD);
        f->fine = MAX(0.1 * s->step, MIN(f->fine, 1e9 * s->step));
        f->penalty *= 1 + pace * (VALID * (1 - 0.7 * left) - (double)valid / PERIOD);
        f->penalty = MAX(0.1 * s->step / mean_weight(m), MIN(f->penalty, 1e9 * s->step));
    }
}

/* A few neighbouring branches, of at least this many nodes if there are so many. */
static set neighbourhood(annealer *f, int size) {
    const model *m = f->m;
    set nodes = annealer_branch(f, random_below(&f->random, m->nodes));
    for (int tries = 0; set_size(nodes) < MIN(size, m->nodes) && tries < 10 * size; tries++) {
        const int node = any_of(f, nodes);
        const int tail = f->hints->options[node] ? m->problem->tail[any_option(f, node)] : node;
        if (tail < m->nodes) nodes = set_union(nodes, annealer_branch(f, tail));
    }
    return nodes;
}

/* Runs on the whole rounded tree alternate with runs on a part of the best one. They grow longer,
 * but more slowly than the whole effort. */
void primal_run(primal *s, int64_t effort, tree *best) {
    const model *m = s->hints.m;
    annealer f = {
        .m = m, .hints = &s->hints, .random = s->random, .penalty = s->penalty, .fine = s->fine};
    s->spent += effort;
    const int64_t annealing = effort * 3 / 5;
    const int64_t length = (int64_t)sqrt(4e4 * (double)s->spent * m->nodes);
    if (best->cost < INFINITY) {
        annealer_load(&f, best->link);
        take_stock(s, &f, m->everyone);
    }
    const double before = best->cost;
    while (f.effort < annealing && is_on(m->run, ANNEALING) && !stopped(m->run)) {
        const bool afresh = s->runs++ % 2 == 0 || best->cost == INFINITY;
        annealer_load(&f, afresh ? s->hints.rounded : best->link);
        take_stock(s, &f, m->everyone);
        /* Overloads are soonest mended by a branch too many, which no move takes back. */
        const bool capped =
            afresh && s->feeders >= 1 && best->cost < INFINITY && random_below(&f.random, 2);
        s->most_branches =
            capped ? (int)(s->feeders + random_below(&f.random, 100) / 100.0) : m->nodes;
        const set nodes =
            afresh ? m->everyone : neighbourhood(&f, 12 + random_below(&f.random, 24));
        const int64_t own = afresh ? length : length * set_size(nodes) / (2 * m->nodes);
        anneal(s, &f, nodes, 1 + MIN(own, annealing - f.effort), best);
    }
    tally_if(m->run, ANNEALING, f.effort, best->cost < before);
    s->random = f.random;
    s->penalty = f.penalty;
    s->fine = f.fine;
    s->recombining += effort - annealing;
    if (s->recombining <= s->spent / 10) return;
    const int64_t spent = recombine(&s->branches, s->recombining, best);
    s->recombining -= MAX(s->recombining / 2, spent);
}
