/* The policy's numbers, by the steps of docs/method.md, whose glossary has the words:
 *
 *     NUMBER(name, built-in value, lowest, highest)
 *
 * Each says what it trades. Counts are rounded down. policy.h includes this list once for each use.
 */

/* ---- The small path ---- */

/* It is tried up to this many pairs. Its steps read whole rows, and the general path's do not. */
NUMBER(small_path_pairs, 70000, 0, 1e6)
/* It gives up after this many steps for each point. More waste more time where ties make it cycle.
 */
NUMBER(small_path_steps, 20, 0, 1000)
/* Scaling steps guess the potentials if both sides have this many points, which repay them. */
NUMBER(small_guess_points, 24, 1, 1e9)
/* Their number. More of them leave less to the exact steps. */
NUMBER(small_guess_steps, 9, 0, 1000)
/* Their blur, as a share of a usual slack. A wider one settles sooner, and further off. */
NUMBER(small_guess_blur, 0.2, 0.01, 10)
/* They are over-relaxed by this share. Smooth errors fade sooner, and rough ones later. */
NUMBER(small_guess_over_relaxation, 0.7, 0, 0.95)

/* ---- The cost ---- */

/* A tree prices the points if a dense scan would read this many pairs for each point, times 2 for
 * each dimension. A search costs more than a few pairs do, and far less than all. */
NUMBER(tree_pairs, 300, 0, 1e18)
/* Beyond this many dimensions a tree prunes too little. */
NUMBER(tree_dimensions, 6, 0, 8)
/* Otherwise rows are screened in float from this many dimensions and targets on. That is some four
 * times faster than computing them, but the picked pairs are then computed one by one. */
NUMBER(screen_dimensions, 7, 1, 1e9)
NUMBER(screen_targets, 2500, 1, 1e18)
/* Fewer targets will do if there are this many for each dimension, as picks then cost little. */
NUMBER(screen_oblong, 40, 1, 1e18)
/* The screen is skipped if its bounds would be off by this many units, and clear few rows. */
NUMBER(screen_error, 0.05, 0, 1e18)
/* A stored pair of a sparse cost counts as this many dense ones towards `parallel-entries`. */
NUMBER(sparse_pair_worth, 16, 1, 1e6)
/* A cost matrix is cached if that beats computing it for each of this many passes. */
NUMBER(cold_passes, 3, 0, 100)
/* The largest sampled cost is taken for a big M if it is this many times the next. A lower ratio
 * finds more of them, and blinds the guesses to more true costs. */
NUMBER(big_m_ratio, 1000, 2, 1e18)

/* ---- Order and coarsen ---- */

/* What a point's cost to the nearest landmark counts, beside the differences of the others. More
 * tells points beyond all landmarks apart sooner, and bends the order of the rest. */
NUMBER(reference_share, 0.003, 0, 1)
/* Duplicates are merged above this share of the points. A few do less harm than a pass costs. */
NUMBER(duplicate_share, 0.0078125, 0, 1)
/* A side of up to this many points is not coarsened. Pivots alone solve so few the soonest. */
NUMBER(coarsest_points, 24, 4, 1e9)
/* Points in a group. Larger groups make the coarse levels cheaper, and their guesses worse. */
NUMBER(group_size, 4, 3, 16)
/* Coarse points become a matrix up to this many pairs, in up to 8 dimensions and in more. It is
 * faster to read than to compute while it stays in cache. */
NUMBER(coarse_matrix_pairs, 65536, 0, 1e8)
NUMBER(coarse_matrix_pairs_wide, 4194304, 0, 1e8)
/* A coarse level uses threads from this many pairs on, where they repay their barriers. */
NUMBER(coarse_parallel_pairs, 131072, 0, 1e18)
/* The most passes for a coarse level: a better guess against the time that it takes. */
NUMBER(coarse_passes, 12, 1, 1000)
/* The share of the coarser level's unit that the finer one starts with. */
NUMBER(prolonged_unit, 0.5, 0.01, 1)
/* Reduced costs below this share of the coarser unit may be ties that the guess has blurred. */
NUMBER(prolonged_noise, 0.00001, 0, 1)
/* A guess may exceed a target's best value by this much, over the elasticity. More smooths it, and
 * lets a stray point take the picks of all sources. */
NUMBER(guess_leeway, 0.1, 0, 1e9)

/* ---- Select ---- */

/* The pairs that a source picks; the fewest is for a much larger side. More of them make each step
 * dearer, and a missing pair rarer. */
NUMBER(source_picks, 10, 1, 16)
NUMBER(fewest_source_picks, 6, 1, 16)
/* Targets that outnumber the sources this many times pick 4 pairs in place of 6. */
NUMBER(many_targets, 8, 0, 1e9)
/* The most bits of a float that name a source in a dense scan. Fewer leave more digits to compare,
 * and more sources that share a name, among which the best must be looked up. */
NUMBER(tag_bits, 18, 1, 18)
/* Targets that outnumber the sources this many times get the betas. A node of a much smaller side
 * has pairs of too many scales for one. */
NUMBER(oblong_ratio, 2, 1, 1e9)
/* A renewal keeps the edges whose slack is within this share of the spread: steadier, but larger.
 */
NUMBER(renewal_keeps, 0.6, 0, 100)
/* The most that a renewal multiplies a spread by. Potentials that went astray make slacks large,
 * and a spread that followed them would let the next steps stray further. */
NUMBER(spread_growth, 1.5, 1, 1e9)
/* A node of the smaller side may lead its partners by this many spreads. Any more, and their
 * potentials follow it and lose what they knew. */
NUMBER(runaway_spreads, 10, 1, 1e18)
/* A solved level with this many tight edges for each node has ties, and so have all finer ones. */
NUMBER(tied_edges, 2, 1, 100)
/* They pick at random, at a temperature of this many units. Warmer picks spread, and are worse. */
NUMBER(jitter, 0.3, 0, 10)
/* Their spreads are at least this many units. A smaller beta makes the steps stray. */
NUMBER(least_tied_spread, 0.5, 0, 1)
/* IBPUOT would share the mass among all that tie, and no forest is near such a plan. So it adds up
 * to this many first bits to their costs at random, and takes this many more outer steps. */
NUMBER(tie_break, 0.2, 0, 10)
NUMBER(tied_outer_steps, 5, 0, 12)
/* A level is graded if the costs and the spreads of a quarter of its sources are this many times
 * those of a fifth. Its stages cost rounds, which a narrower range does not repay. */
NUMBER(graded_ratio, 1000, 2, 1e18)
/* With fewer points than this, this share will do for the quarter, so that heavy tails are graded.
 * With more, each stage takes too many rounds. */
NUMBER(tail_nodes, 30000, 0, 1e18)
NUMBER(tail_share, 0.01, 0, 0.5)
/* A graded level's spreads are this many times the mean slack of a source's picks, and a target may
 * lead a source by this many of them. */
NUMBER(graded_spread, 2, 0.1, 10)
NUMBER(graded_runaway, 1, 0, 1e18)
/* A renewal counts a pair as missed if it beats the set's by the spread and by this many units. */
NUMBER(missed_units, 0.3, 0, 100)

/* ---- Relax ---- */

/* On a level of up to this many nodes, pivots are so cheap that a few steps of IBPUOT are enough.
 */
NUMBER(small_nodes, 600, 0, 1e9)
/* A pivot's cost grows with the trees and a step's does not. So a level has a size factor, its
 * nodes over this, by which it comes nearer before it pivots. */
NUMBER(size_factor_nodes, 3500, 100, 1e9)
/* The inner steps grow as the size factor to this power, up to this factor. Beyond it, Newton steps
 * do more in the time. */
NUMBER(inner_growth, 0.6, 0, 1)
NUMBER(most_inner_factor, 25, 1, 1e9)
/* The outer steps of a coarse level; the finest takes one more, and so does each doubling of the
 * size factor. Each halves beta, and saves pivots. 0 skips IBPUOT. */
NUMBER(outer_steps, 4, 0, 12)
/* The most that it comes to, and their number on a level that is only relaxed. The points that
 * stand for groups blur its guess more than further steps would sharpen it. */
NUMBER(most_outer_steps, 10, 1, 30)
NUMBER(only_relaxed_steps, 2, 1, 12)
/* The inner steps of the first outer step and of each later one, in multiples of `sparse-inner`. */
NUMBER(first_inner, 10, 0.1, 1000)
NUMBER(later_inner, 2, 0.1, 1000)
NUMBER(small_first_inner, 1.25, 0.1, 1000)
NUMBER(small_later_inner, 0.5, 0.1, 1000)
/* The first beta as a share of the spread. A larger one mends a worse guess, in more outer steps.
 */
NUMBER(first_beta, 0.25, 0.01, 4)
/* Each beta comes from the spreads of this many neighbours on either side: less noisy, less local.
 */
NUMBER(beta_window, 3, 0, 100)
/* Betas may differ from the level's by e to this power: it suits more scales, and stiffens the
 * steps. */
NUMBER(beta_range, 7, 0, 12)
/* A node that asks for no mass starts with this share of the mean. More lets it come back sooner,
 * and disturbs its neighbours more. */
NUMBER(idle_share, 0.1, 0.0001, 1)
/* Half steps are over-relaxed by up to this share. Smooth errors fade sooner, and rough ones later.
 */
NUMBER(over_relaxation, 0.97, 0, 0.999)
/* The first outer step, and each later one, ends when an inner step moves log2 of the masses by
 * less than this over the size factor. Ending sooner leaves more to the pivots. */
NUMBER(first_settled, 0.08, 0, 10)
NUMBER(later_settled, 0.15, 0, 10)
/* The power of the size factor in that. */
NUMBER(settled_growth, 1, 0, 2)
/* A level is large if each side has half this many nodes. Each outer step then first drops the
 * edges whose mass has fallen by this many bits, which takes as long as some ten inner steps and
 * speeds up the rest. Too few bits leave potentials without the pairs that hold them. */
NUMBER(large_nodes, 12000, 0, 1e9)
NUMBER(pruned_bits, 20, 4, 60)
/* Nor do they drop one whose slack is worth fewer bits than this at the first beta. In the sharpest
 * steps, potentials still move by that much. */
NUMBER(pruned_first_bits, 1, 0, 60)
/* A large level is topped up in place of being renewed, with the pairs within this many spreads of
 * a source's best. A wider margin makes the searches slower, and further top-ups rarer. */
NUMBER(top_up_margin, 0.3, 0, 100)
/* If it is the finest, it is topped up again after this outer step, and then after every so many,
 * for as long as that finds better pairs. Each costs a scan. But a few missing pairs hold a point's
 * mass far from where it belongs, and that takes thousands of pivots to move. 0 is never. */
NUMBER(first_top_up, 3, 0, 12)
NUMBER(top_up_period, 2, 1, 12)
/* The fewest outer steps that must be left then, to mend the new pairs' flows. */
NUMBER(steps_after_top_up, 3, 1, 12)
/* An edge that comes in so late starts with at most this many bits more than a tight pair's first
 * mass. With more, it throws its nodes so far that they lose their other edges. */
NUMBER(late_edge_bits, 4, 0, 60)
/* A source that ends with an edge violated by this many spreads is lowered before the finish. */
NUMBER(late_violation, 0.05, 0, 1e18)
/* From this many nodes on, Newton steps remove the smooth errors. Each takes as long as some
 * fifty inner steps. */
NUMBER(newton_nodes, 30000, 0, 1e18)
/* From this many on, a level takes them too if it is thin: if the coarser level's
 * nodes lie this share of their number below their roots, on average. */
NUMBER(thin_nodes, 2000, 0, 1e18)
NUMBER(thin_depth, 0.08, 0, 1)
/* The outer steps that have them. In sharper ones they move weakly joined parts too far. */
NUMBER(newton_outer, 6, 0, 12)
/* One that moves log2 of the masses by more than this has left its linear range. In a probe it is
 * followed by another, and in a later outer step it is not taken. */
NUMBER(newton_longest, 16, 0, 1e6)
/* The inner steps before and after each. */
NUMBER(newton_inner, 16, 1, 1000)
/* The iterations of multigrid for each: a better step against the time that it takes. */
NUMBER(newton_iterations, 4, 1, 50)
/* The most that a step moves an aggregate against its neighbours, in log2 of mass. Beyond a few,
 * the linearisation is far off. */
NUMBER(newton_reach, 1, 0.1, 100)
/* Each edge is given at least this share of its lighter end's weight. That damps the step, most of
 * all where it would tear weakly joined parts apart. */
NUMBER(newton_weakest, 0.003, 0.000001, 0.5)
/* Nodes are sorted by degree within windows of this many. Larger ones need less padding, and
 * scatter the reads more. */
NUMBER(sorting_window, 4096, 16, 1e8)
/* The steps use threads from this many edges on, where they repay their barriers. */
NUMBER(relax_parallel_edges, 20000, 0, 1e18)
/* An outlier is damped if it asks for this many times the mass that its neighbours have. A lower
 * ratio also hits nodes that rightly feed many. */
NUMBER(outlier_allowance, 30, 0, 1e18)
/* The set is renewed from this many nodes on. With fewer it holds nearly all pairs that matter. */
NUMBER(renewal_nodes, 300, 0, 1e9)
/* Renewals go on, up to this many, while more than this share of the sources had missed a pair.
 * Each costs a scan; on a set that lacks pairs, the potentials run away. */
NUMBER(renewals, 10, 0, 100)
NUMBER(missed_share, 0.02, 0, 1)
/* That share is divided by the size factor to this power, as a missing pair costs ever more pivots.
 */
NUMBER(missed_growth, 2, 0, 4)
/* The inner steps before the first renewal, and before each later one. */
NUMBER(first_probe, 10, 1, 1000)
NUMBER(later_probe, 20, 1, 1000)
/* An edge may enter the first forest down to 2 to minus this power of its nodes' mass. More of them
 * take longer to sort, and leave fewer trees. */
NUMBER(negligible_bits, 8, 1, 60)
/* The same on a graded level, whose clusters must each be one tree. */
NUMBER(graded_negligible_bits, 60, 1, 1000)
/* Without IBPUOT, the same for edges with up to this many units of slack. */
NUMBER(tight_units, 0.5, 0, 100)

/* ---- Warm starts, by their drift in units ---- */

/* Up to this many sweeps carry the potentials over on a kept set, until one moves them by less than
 * this many units. More take out smoother noise. */
NUMBER(carry_sweeps, 30, 0, 1000)
NUMBER(carry_settled, 0.01, 0, 1)
/* That set saves the first scan until the drifts add up to this. It lacks ever more pairs. */
NUMBER(kept_drift, 0.2, 0, 1e9)
/* Up to this drift, the edges with up to `warm_tight_units` of slack are taken for the old plan. */
NUMBER(warm_near, 0.015, 0, 1)
NUMBER(warm_tight_units, 0.1, 0, 100)
/* If this many times the nodes tie as tight, as on a grid, one sharp outer step finds their flows.
 */
NUMBER(warm_ties, 1.1, 1, 100)
NUMBER(warm_ties_inner, 16, 1, 1000)
NUMBER(warm_ties_beta, 0.001953125, 0.00001, 4)
/* Up to this drift, a short, sharp schedule is enough, and beyond it the whole one runs. Its steps
 * grow with the size factor, and on a large level the first few have a Newton step. */
NUMBER(warm_fair, 0.3, 0, 1)
NUMBER(warm_outer, 4, 1, 12)
NUMBER(warm_newton, 2, 0, 12)
NUMBER(warm_first_inner, 30, 1, 10000)
NUMBER(warm_later_inner, 8, 1, 10000)
NUMBER(warm_beta, 0.0625, 0.001, 4)
/* Beyond this drift, the coarse levels guess better. */
NUMBER(warm_far, 0.6, 0, 1)
/* The solve also restarts cold after this many passes, or pivots for each node, since a cold start
 * would be done by then. It looks every so many rounds. */
NUMBER(restart_passes, 6, 0, 1000)
NUMBER(restart_pivots, 1, 0, 1000)
NUMBER(restart_rounds, 16, 1, 1000)

/* ---- Finish ---- */

/* The first trust radius in units, over the size factor: about the error that is left in the
 * potentials. A wider one takes fewer rounds, and more pivots to undo. */
NUMBER(unguessed_radius, 0.5, 0.0001, 1)
NUMBER(small_radius, 0.1, 0.0001, 1)
NUMBER(relaxed_radius, 0.03, 0.0001, 1)
NUMBER(warm_radius, 0.01, 0.0001, 0.1)
/* Over the elasticity, the most that it starts at. A longer move leaves little of the marginals. */
NUMBER(widest_first_radius, 0.1, 0.001, 10)
/* A tree whose spreads are all above this many units has a radius in proportion, but of no more
 * than this many spreads. Outliers then arrive sooner, and stray further. */
NUMBER(usual_spread, 3, 0.1, 1e18)
NUMBER(most_spreads, 4, 0, 1e6)
/* What it is multiplied by when it holds a tree and no edge is in the way. */
NUMBER(radius_growth, 4, 1.5, 100)
/* On a large level it rests at this many units, until this many rounds have not brought the excess
 * down to this share. That takes more rounds while trees are held, and fewer after. */
NUMBER(resting_radius, 0.1, 0, 1)
NUMBER(resting_rounds, 3, 0, 100)
NUMBER(resting_fall, 0.75, 0, 0.99)
/* On other levels, and thin ones, it narrows to that after this many rounds that held no tree, and
 * after one more each time. Doing so sooner wastes the rounds that it takes to grow again. */
NUMBER(crawling_rounds, 4, 1, 1e6)
/* Nor does it go below this share of a pivot's usual move then, which it would have to grow to. */
NUMBER(narrowed_moves, 0.5, 0, 100)
/* The units that it may grow to before the first scan. More saves scans, and strays further. */
NUMBER(first_limit, 4, 0.01, 1e6)
/* What its limit is multiplied by after a scan that found many violated sources, few, or none; the
 * last is squared each time. Faster growth takes fewer scans, and strays further from the set. */
NUMBER(limit_growth_many, 2, 1.5, 100)
NUMBER(limit_growth_few, 8, 1.5, 100)
NUMBER(limit_growth_none, 16, 2, 100)
NUMBER(few_violated, 0.0333, 0, 1)
/* A round's pivots: this share of the nodes over the root of the size factor, and this many more,
 * and as many again for each so many rounds. Pivots for marginals that will change are wasted. */
NUMBER(round_share, 0.2, 0, 100)
NUMBER(round_pivots, 40, 1, 1e6)
NUMBER(round_doubling, 8, 1, 100)
/* Balances and lists use threads from this many nodes on. With fewer, handing the trees from one
 * core's cache to another's costs what it saves. */
NUMBER(finish_parallel_nodes, 50000, 0, 1e18)
/* The most rounds between two scans. */
NUMBER(pass_rounds, 200, 10, 1e6)
/* The candidate list has the edges within this share of the spread; twice as much while a tree is
 * held. A longer list is slower to search, and stays valid longer. */
NUMBER(candidate_share, 0.1, 0.001, 1e9)
/* A large level has come nearer, and takes this much of that share. */
NUMBER(large_candidates, 0.1, 0.0001, 1)
/* What that share is multiplied by each time that a round needs a fresh list. */
NUMBER(candidate_growth, 2, 1, 100)
/* A block of the search has this many times the root of the candidates. Longer blocks find better
 * pivots, more slowly. */
NUMBER(search_block, 1, 0.01, 100)
/* Pivots go on in pieces once they have moved more than this many nodes each, by this many times
 * the level's nodes in all. That is about what cutting up and joining again costs. */
NUMBER(shifted_nodes, 500, 0, 1e9)
NUMBER(cutting_cost, 10, 0, 1e9)
/* The pieces are joined and cut afresh when there are this many more than trees, since each slows
 * the pivots. */
NUMBER(most_pieces, 5000, 0, 1e9)
/* A balanced level with this many trees for each node sends its excess along shortest paths. On
 * larger trees, pivots do it sooner. */
NUMBER(augment_trees, 0.2, 0, 1)
/* A search ends when this share of the trees that have too much have found a taker, or at this many
 * times the trust radius's limit. Going on saves searches, and strays further from the set. */
NUMBER(augment_share, 0.5, 0.01, 1)
NUMBER(augment_reach, 8, 0, 1e9)
/* Pivots take over when a search has not brought the excess down to this share. */
NUMBER(augment_fall, 0.98, 0, 0.999)
/* On a large or thin level, a pivot drags the greater part of a tree by no more than this many
 * units, or as far as would take up this many times its excess. Less makes an outlier take more
 * rounds to arrive, and far less can keep the rounds from settling at all. */
NUMBER(dragged_units, 0.5, 0, 1e9)
NUMBER(dragged_excess, 4, 0, 1e9)
/* A leaf changes its parent without a pivot if its mass is within this share of what would spoil
 * the gain. 0 always pivots. */
NUMBER(light_leaf, 0.5, 0, 0.5)
/* Each stage of a graded level has a unit this many times smaller than the last, and starts with
 * this radius in it. Fewer stages take fewer rounds, and more pivots. */
NUMBER(stage_ratio, 100, 2, 1e9)
NUMBER(stage_radius, 2, 0.0001, 1000)
/* It ends once no tree is held, and a round's pivots move the heights by less than this many of its
 * units in all. What is left then disturbs the next. */
NUMBER(stage_settled, 100, 0, 1e9)
/* The radius may grow to this many of its units before a scan is due. */
NUMBER(stage_limit, 10000, 1, 1e9)
/* Edges that cost less than this many of its units are rigid, and a violation below this share of
 * that is left to later stages. */
NUMBER(rigid_units, 1, 0.0001, 1000)
NUMBER(rigid_tolerance, 2, 0, 100)

/* ---- Verify ---- */

/* A search also adds the pairs within this many spreads of a source's best edge. A wider margin is
 * slower, and lets the next scan skip more sources. */
NUMBER(verify_margin, 0.15, 0, 100)
/* Bounds are proved on the way after this many passes, or from this many nodes on. They cost time,
 * and are what a stopped solve has to show. */
NUMBER(usual_passes, 4, 0, 1000)
NUMBER(long_solve_nodes, 32768, 0, 1e9)
/* Such a solve tries for its proof once the gap seems to be this share of the tolerance. A larger
 * one saves more rounds, and wastes a scan more often. */
NUMBER(early_gap_share, 0.3, 0, 1)
