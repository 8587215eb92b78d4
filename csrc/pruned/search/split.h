/* Splitting a subproblem in two, by a question about one node's entering arc. */
#pragma once

#include "pruned/partition/master.h"

typedef struct {
    const struct split_rule *rule;
    int node, value;
    double score;
} question;

/* The best questions so far, by falling score. */
typedef struct {
    question *at;
    int count, capacity;
} shortlist;

/* One kind of question. */
typedef struct split_rule {
    const char *name;
    enum hopdp_question kind;
    /* Propose questions about a node. Both answers to each must remove something. */
    void (*ask)(const graph *g, int node, double stake, shortlist *list);
    /* Narrow one of the node's entering arcs to an answer. */
    void (*narrow)(const model *m, arc *a, int value, bool yes);
} split_rule;

/* "Do this node and that one lie in one branch?" It narrows no arc. */
extern const split_rule BY_PAIR;

/* List the questions on which the graph's uses are most divided. There is none only if each node
 * has one arc left. */
void list_questions(const graph *g, shortlist *list);

/* Of the best of those, the one whose two answers raise the program's optimum most. It has no
 * rule if the program cannot tell. Returns false if its solution leaves no doubt to ask about. */
bool strongest_question(program *p, double limit, int depth, question *best);

/* The same for a solved master program, and questions about pairs too. */
question strongest_for_master(master *p, double limit, bool about_arcs);

/* About two nodes that one live branch has and another divides. It has no rule if there are none.
 */
question any_pair(const stock *list);

/* "This link?" about one of these that breaks a rule. It has no rule if none is in doubt. */
question question_on_breach(const graph *g, const int32_t *links);

/* Narrow a copy of the graph's arcs to one answer. */
void answer(const model *m, arc *arcs, int count, question q, bool yes);

/* "Does this link enter the node?" */
question question_on_link(int node, int link);
