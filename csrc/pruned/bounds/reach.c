/* Find reach cuts: a node is cut off if the relaxed solution cannot carry a whole unit to it.
 *
 * That is a maximum flow, first between places and then between (place, weight below it). */
#include <stdlib.h>
#include <string.h>

#include "cuts.h"

static const double FULL = 1e-6;

typedef struct {
    int place, weight;
} vertex;

/* Edge e ^ 1 is the reverse of edge e. Vertex 0 is the source. */
typedef struct {
    const support *s;
    separation *h;
    vertex *vertices;
    int vertex_count, edge_count;
    int *first, *next, *target; /* linked lists of the edges out of each vertex */
    double *capacity, *left;
    int *queue, *via;
} network;

static int by_place(const void *left, const void *right) {
    const vertex *a = left;
    const vertex *b = right;
    return a->place != b->place ? b->place - a->place : a->weight - b->weight;
}

static int number_of(const network *n, vertex v) {
    const vertex *found = bsearch(&v, n->vertices, (size_t)n->vertex_count, sizeof v, by_place);
    return (int)(found - n->vertices);
}

static void connect(network *n, int from, int to, double capacity) {
    for (int reverse = 0; reverse < 2; reverse++) {
        const int e = n->edge_count++;
        const int start = reverse ? to : from;
        n->target[e] = reverse ? from : to;
        n->capacity[e] = reverse ? 0 : capacity;
        n->next[e] = n->first[start];
        n->first[start] = e;
    }
}

static vertex end_of(const model *m, column c, bool head, bool weighed) {
    const int carried = weighed ? c.weight : 0;
    if (head) return (vertex){c.to, weighed ? carried - m->weight[c.head] : 0};
    return (vertex){c.from, c.from == m->source ? 0 : carried};
}

static void build(network *n, bool weighed) {
    const support *s = n->s;
    const model *m = s->g->m;
    for (int i = 0; i < 2 * s->count; i++)
        n->vertices[i] = end_of(m, s->columns[i / 2], i % 2, weighed);
    n->vertices[2 * s->count] = (vertex){m->source, 0};
    qsort(n->vertices, (size_t)(2 * s->count + 1), sizeof(vertex), by_place);
    n->vertex_count = 1;
    n->edge_count = 0;
    for (int i = 1; i <= 2 * s->count; i++)
        if (by_place(&n->vertices[i], &n->vertices[n->vertex_count - 1]))
            n->vertices[n->vertex_count++] = n->vertices[i];
    memset(n->first, -1, (size_t)n->vertex_count * sizeof(int));
    for (int v = 1; v < n->vertex_count; v++)
        if (n->vertices[v].place == n->vertices[v - 1].place) connect(n, v, v - 1, INFINITY);
    for (int i = 0; i < s->count; i++)
        connect(n, number_of(n, end_of(m, s->columns[i], false, weighed)),
                number_of(n, end_of(m, s->columns[i], true, weighed)), s->use[i]);
    n->h->effort += 500 * s->count;
}

/* Search back from the node. Returns the number of vertices that can reach it, or 0 if the source
 * can; `via` then leads there. */
static int search_back(network *n, int node) {
    const model *m = n->s->g->m;
    int count = 0;
    for (int v = 0; v < n->vertex_count; v++) {
        const int offset = n->vertices[v].place - place_of(m, node, 0);
        const bool own = offset >= 0 && offset <= m->levels;
        n->via[v] = own ? -1 : -2;
        if (own) n->queue[count++] = v;
    }
    n->h->effort += n->vertex_count;
    for (int at = 0; at < count; at++)
        for (int e = n->first[n->queue[at]]; e >= 0; e = n->next[e]) {
            n->h->effort += 4;
            if (n->via[n->target[e]] != -2 || n->left[e ^ 1] < FULL) continue;
            n->via[n->target[e]] = e ^ 1;
            if (n->target[e] == 0) return 0;
            n->queue[count++] = n->target[e];
        }
    return count;
}

/* The size of the smallest inside of a violated cut, which is left in the queue; 0 if there is
 * none. */
static int cut_off(network *n, int node) {
    memcpy(n->left, n->capacity, (size_t)n->edge_count * sizeof(double));
    for (double flow = 0; flow < REACH_VIOLATED;) {
        const int inside = search_back(n, node);
        if (inside || n->via[0] < 0) return inside;
        double more = 1;
        for (int e = n->via[0]; e >= 0; e = n->via[n->target[e]]) more = MIN(more, n->left[e]);
        for (int e = n->via[0]; e >= 0; e = n->via[n->target[e]]) {
            n->left[e] -= more;
            n->left[e ^ 1] += more;
        }
        flow += more;
    }
    return 0;
}

/* The cut's edges become free, so that the next one is another. */
static void reap(network *n, int node, int inside) {
    const model *m = n->s->g->m;
    cut own = {.threshold = TAKE(n->h->memory, m->places, int16_t)};
    if (!own.threshold) return;
    for (int place = 0; place < m->places; place++)
        own.threshold[place] = node_at(m, place) == node ? 0 : OUTSIDE;
    for (int i = 0; i < inside; i++) {
        const vertex v = n->vertices[n->queue[i]];
        const bool lowest = n->vertices[n->queue[i] - 1].place != v.place;
        own.threshold[v.place] = (int16_t)MIN(own.threshold[v.place], lowest ? 0 : v.weight);
        own.nodes = set_union(own.nodes, set_of(node_at(m, v.place)));
        for (int e = n->first[n->queue[i]]; e >= 0; e = n->next[e])
            if (e % 2 && n->via[n->target[e]] == -2) n->capacity[e ^ 1] = 1;
    }
    assert(own.threshold[m->source] == OUTSIDE);
    n->h->found[n->h->count++] = own;
}

void separate_reach(const support *s, separation *h) {
    const model *m = s->g->m;
    arena memory = {.allowance = m->allowance};
    const int vertices = 2 * s->count + 1;
    const int edges = 2 * (s->count + vertices);
    network n = {.s = s, .h = h, .vertices = TAKE(&memory, vertices, vertex)};
    n.first = TAKE(&memory, vertices, int);
    n.queue = TAKE(&memory, vertices, int);
    n.via = TAKE(&memory, vertices, int);
    n.next = TAKE(&memory, edges, int);
    n.target = TAKE(&memory, edges, int);
    n.capacity = TAKE(&memory, edges, double);
    n.left = TAKE(&memory, edges, double);
    const int start = random_below(&h->random, m->nodes);
    const int before = h->count;
    /* Without a hop limit, the second kind slows the program more than it helps, unless rules leave
     * it to do the commodities' work. */
    const bool both = m->layered || (m->rules && 2 * m->heaviest >= m->total);
    for (int weighed = 0; weighed <= (m->total && both) && !memory.failed; weighed++) {
        if (h->count - before > m->nodes / 8) break;
        build(&n, weighed);
        for (int i = 0; i < m->nodes && h->count < h->most; i++) {
            const int node = (start + i) % m->nodes;
            const int inside = cut_off(&n, node);
            if (inside) reap(&n, node, inside);
        }
    }
    h->memory->failed |= memory.failed;
    arena_clear(&memory);
}
