#include "rules.h"

int breaches(const model *m, const int32_t *links, int link) {
    const hopdp_rules *rules = m->rules;
    const int head = m->problem->head[link];
    const int origin = origin_of(m, link);
    const int most = rules->most_children[origin];
    int count = 0;
    int siblings = 0;
    for (int node = 0; most < m->nodes && node < m->nodes; node++)
        if (node != head && links[node] != UNDECIDED && origin_of(m, links[node]) == origin)
            siblings++;
    for (int node = 0; rules->side && node < m->nodes; node++)
        if (links[node] != UNDECIDED &&
            lines_cross(m, origin, head, origin_of(m, links[node]), node))
            count++;
    for (int end = 0; end < 2 * rules->required; end++) {
        const int other = rules->required_ends[end ^ 1];
        if (rules->required_ends[end] == head && origin != other && links[other] != UNDECIDED &&
            origin_of(m, links[other]) != head)
            count++;
    }
    return siblings >= most ? count + 1 : count;
}

bool keeps_rules(const model *m, const int32_t *links) {
    for (int node = 0; m->rules && node < m->nodes; node++)
        if (links[node] != UNDECIDED && breaches(m, links, links[node])) return false;
    return true;
}
