/* Tubes are mostly too narrow in a few places. To widen all would make every trial longer, and to
 * start again would lose the steps so far. */
#include "solver/line/shooter.h"

void shooter_copy_course(shooter *own) {
    course *copy = &own->room.copies[own->copies++];
    *copy = own->now;
    copy->last_stretch = own->room.stretches[own->now.stretches - 1];
}

/* The last copy of the course that owes nothing to the tubes from these nodes on. */
static const course *copy_before(const shooter *own, const double first[2]) {
    const course *copy = &own->room.copies[own->copies - 1];
    while (copy > own->room.copies && (fmax(copy->seen[0], copy->here.node[0]) + 1 >= first[0] ||
                                       fmax(copy->seen[1], copy->here.node[1]) + 1 >= first[1]))
        copy--;
    return copy;
}

static void widen_between(const shooter *own, int which, double from, double to, double share) {
    const int32_t first = (int32_t)fmax(from, chain_first(own->at, which));
    const int32_t last = (int32_t)fmin(to, chain_first(own->at, which + 1) - 1);
    for (int32_t group = own->terms.group[first]; group <= own->terms.group[last]; group++) {
        tube *narrow = &own->terms.tubes[group];
        const double more = share * (narrow->centre - narrow->floor);
        *narrow = (tube){narrow->centre, narrow->floor - more, narrow->ceiling + 2 * more};
    }
}

/* It widens further ahead than it has to go back, so that few steps are lost in all. */
int64_t shooter_widen_tubes(shooter *own, int wrong, int repeats) {
    const double first_reach = 32, ahead_for_each_lost = 3;
    const course *now = &own->now;
    const double reach = fmin(first_reach * pow(4, repeats), own->at->nodes);
    double first[2];
    for (int s = 0; s < 2; s++)
        first[s] = fmin(now->here.node[s], now->ended[wrong][s]) - reach;
    const course *copy = copy_before(own, first);
    const int32_t lost = now->taken - copy->taken;
    const double ahead = reach + ahead_for_each_lost * lost;
    for (int s = 0; s < 2; s++)
        widen_between(own, s, first[s], now->here.node[s] + ahead, (3 + repeats) / 2.0);
    *own->terms.steps -= lost;
    own->copies = (int32_t)(copy - own->room.copies) + 1;
    own->room.stretches[copy->stretches - 1] = copy->last_stretch;
    own->now = *copy;
    return (int64_t)(2 * (ahead + reach));
}
