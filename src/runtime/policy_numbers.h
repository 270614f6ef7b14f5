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
/* This many scaling steps guess the potentials. More of them leave less to the exact steps. */
NUMBER(small_guess_steps, 9, 0, 1000)
/* Their blur, as a share of a usual slack. A wider one settles sooner, and further off. */
NUMBER(small_guess_blur, 0.2, 0.01, 10)
/* They are over-relaxed by this share. Smooth errors fade sooner, and rough ones later. */
NUMBER(small_guess_over_relaxation, 0.7, 0, 0.95)

/* ---- The line ---- */

/* It gives up after this many steps for each point, which the general path would take too. 0 never
 * tries it. */
NUMBER(line_steps, 2000, 0, 1e6)

/* ---- The cost ---- */

/* A tree prices the points if a dense scan would read this many pairs for each point, times 2.2 for
 * each dimension. A search costs more than a few pairs do, and far less than all. */
NUMBER(tree_pairs, 450, 0, 1e18)
/* Otherwise rows are screened in float from this many targets on. That is some four times faster
 * than computing them, but the picked pairs are then computed one by one. */
NUMBER(screen_targets, 2500, 1, 1e18)
/* Fewer targets will do if there are this many for each dimension, as picks then cost little. */
NUMBER(screen_oblong, 40, 1, 1e18)
/* The screen is skipped if its bounds would be off by this many units, and clear few rows. */
NUMBER(screen_error, 0.05, 0, 1e18)
/* A stored pair of a sparse cost, or an edge of the working set, counts as this many dense ones
 * towards `parallel-entries`. */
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
/* A side of up to this many points is not coarsened, and the small path makes no guess for it.
 * Exact steps alone solve so few the soonest. */
NUMBER(coarsest_points, 24, 4, 1e9)
/* Points in a group. Larger groups make the coarse levels cheaper, and their guesses worse. */
NUMBER(group_size, 4, 3, 16)
/* This share of the groups start at the widest gaps. More keeps more stray points apart, and makes
 * the other groups larger. */
NUMBER(stray_share, 0.2, 0, 0.9)
/* Coarse points become a matrix up to this many pairs, times their dimensions unless they are
 * screened. It is faster to read than to compute while it stays in cache. */
NUMBER(coarse_matrix_pairs, 32768, 0, 1e8)
/* A guess or a first move may change the log of a marginal by this much. More smooths the guess,
 * and lets a stray point take the picks of all sources. */
NUMBER(guess_leeway, 0.1, 0, 1e9)

/* ---- Select ---- */

/* The pairs that a source picks. More make each step dearer, and a missing pair rarer. */
NUMBER(source_picks, 10, 1, 16)
/* The most bits of a float that name a source in a dense scan. Fewer leave more digits to compare,
 * and more sources that share a name, among which the best must be looked up. */
NUMBER(tag_bits, 18, 1, 18)
/* Targets that outnumber the sources this many times set the spreads. A node of a much smaller side
 * has pairs of too many scales for one. A side is not thinned if the other would still outnumber it
 * so. */
NUMBER(oblong_ratio, 2, 1, 1e9)
/* A node is crowded if its best pairs lie within this many spreads, and then samples at that
 * temperature. More samples sooner and more evenly, which costs refreshes. Less lets errors decide
 * more picks. */
NUMBER(jitter, 0.15, 0, 10)
/* The most that a scan lowers a spread by. Faster cooling saves scans, and misses more pairs. */
NUMBER(cooling, 4, 1, 64)
/* Crowded nodes ask for this many such scans at most. Where rays tie exactly they would stay
 * crowded, and a colder set lacks the pairs that the pivots need. */
NUMBER(coolings, 2, 1, 100)
/* A later scan adds the pairs within this many spreads of a node's best edge. A wider margin makes
 * searches slower, and lets the next scan skip more sources. */
NUMBER(top_up_margin, 0.25, 0, 100)
/* IBPUOT would share the mass among all pairs that tie, and no forest is near such a plan. So it
 * adds up to this many first bits to their costs at random. More hides true differences. */
NUMBER(tie_break, 0.2, 0, 10)
/* A level is graded if the costs and the spreads of a quarter of its sources are this many times
 * those of a fifth. Its stages cost rounds, which a narrower range does not repay. */
NUMBER(graded_ratio, 1000, 2, 1e18)

/* ---- Relax ---- */

/* A pivot's cost grows with the trees and a step's does not. So a level has a size factor, its
 * nodes over the first number and at most the second, by which it comes nearer before it pivots. */
NUMBER(size_factor_nodes, 5000, 100, 1e9)
NUMBER(most_size_factor, 32, 1, 1e6)
/* The first beta as a share of the spread. A larger one mends a worse guess, in more outer steps.
 */
NUMBER(first_beta, 0.35, 0.01, 4)
/* The outer steps at a size factor of 1. Each halves beta, and saves pivots. 0 skips IBPUOT. */
NUMBER(outer_steps, 5, 0, 12)
/* The most inner steps of the first outer step and of each later one, in multiples of
 * `sparse-inner`, at `size_factor_nodes`. They grow with the root of the nodes. */
NUMBER(first_inner, 10, 0.1, 1000)
NUMBER(later_inner, 2, 0.1, 1000)
/* An outer step ends when an inner step moves log2 of the masses by less than this over the size
 * factor. Ending sooner leaves more to the pivots. */
NUMBER(settled, 0.15, 0, 10)
/* Each beta comes from the spreads of this many neighbours on either side: less noisy, less local.
 */
NUMBER(beta_window, 5, 0, 100)
/* Betas may differ from the level's by e to this power: it suits more scales, and stiffens the
 * steps. */
NUMBER(beta_range, 10, 0, 12)
/* A node that asks for no mass starts with this share of the mean. More lets it come back sooner,
 * and disturbs its neighbours more. */
NUMBER(idle_share, 0.1, 0.0001, 1)
/* An edge is idle once its mass has fallen by this many bits. More leave the first forest fewer
 * trees. At half as many it may leave the set, and is left out of a backbone. */
NUMBER(negligible_bits, 8, 1, 60)
/* A level is large if each side has half this many nodes. Each outer step then first drops the
 * edges whose mass has fallen by this many bits, which takes as long as some ten inner steps and
 * speeds up the rest. Too few bits leave potentials without the pairs that hold them. The first
 * forest of a graded level takes edges down to as many bits. */
NUMBER(large_nodes, 12000, 0, 1e9)
NUMBER(pruned_bits, 20, 4, 60)
/* The most refreshes of a relaxation. They go on while more than this share of the sources are
 * crowded and still find better pairs, or this share over the size factor had missed a far better
 * one. Each costs a scan, and a missing pair costs ever more pivots. If more than that share of all
 * nodes had missed one, all spreads grow. */
NUMBER(renewals, 14, 0, 100)
NUMBER(crowded_share, 0.1, 0, 1)
NUMBER(missed_share, 0.02, 0, 1)
/* Newton steps remove the smooth errors that the inner steps leave, and each takes as long as some
 * thirty of those. They are taken where the costs, or lambda if it is less, come to this many units
 * over the size factor. An error can be smooth over about the root of that many edges. */
NUMBER(newton_stiffness, 4000, 0, 1e18)
/* The first outer step takes up to this many, and each later one half as many as the last, until
 * one changes the mass of a usual edge by less than so many bits over the root of the size factor.
 * What they leave, pivots must move. */
NUMBER(newton_steps, 10, 1, 100)
NUMBER(newton_settled, 0.2, 0.001, 1)
/* The iterations of multigrid for each: a better step against the time that it takes. */
NUMBER(newton_iterations, 2, 1, 50)
/* The most that a step moves an aggregate against its neighbours, in log2 of mass. Beyond a few,
 * the linearisation is far off. */
NUMBER(newton_reach, 2, 0.1, 100)
/* A nearly tight edge is given this share of its lighter end's weight, times the square of the last
 * change. Less tears weakly joined parts apart, and more makes the steps creep. */
NUMBER(newton_damping, 0.15, 0.0001, 10)
/* Nodes are sorted by degree within windows of this many. Larger ones need less padding, and
 * scatter the reads more. */
NUMBER(sorting_window, 4096, 16, 1e8)

/* ---- Warm starts, by their drift in units ---- */

/* Up to this many sweeps carry the potentials over on a kept set. More take out smoother noise. */
NUMBER(carry_sweeps, 30, 0, 1000)
/* That set saves the first scan until the drifts add up to this, over the root of the size factor.
 * It lacks ever more pairs. A drift below this over `cooling` squared skips IBPUOT too. */
NUMBER(kept_drift, 0.2, 0, 1e9)
/* From this drift on the coarse levels guess better. A smaller one starts at that share of the
 * first beta. */
NUMBER(warm_far, 0.6, 0, 1)
/* New weights or lambdas leave the first forest an excess. Above this share of the mass, or a
 * quarter of it after three rounds, the mass has so far to go that a cold start is sooner done. */
NUMBER(warm_excess, 0.02, 0, 1e9)
/* The solve also starts again cold after this many pivots for each node, since a cold start would
 * be done by then. */
NUMBER(restart_pivots, 2, 0, 1000)

/* ---- Finish ---- */

/* What the trust radius is multiplied by when it holds a tree and no edge is in the way. */
NUMBER(radius_growth, 4, 1.5, 100)
/* The units that it may grow to before the first scan. More saves scans, and strays further. */
NUMBER(first_limit, 200, 0.01, 1e6)
/* From this many rounds on, a pass is crawling, and its radius may shrink. That ends a slow descent
 * sooner, and costs a quick one rounds. A radius that holds a tree then shrinks if the pivots have
 * undone this share of its gain. More lets it overshoot, and less keeps it from growing. */
NUMBER(crawling_rounds, 8, 1, 1e6)
NUMBER(undone_share, 0.5, 0.01, 1e18)
/* The first round's pivots, as a share of the nodes. Each round adds that share of those. Pivots
 * for marginals that will change are wasted. */
NUMBER(round_share, 0.2, 0, 100)
/* The most rounds between two scans. */
NUMBER(pass_rounds, 200, 10, 1e6)
/* The candidate list has the edges within this many spreads, over the root of the size factor.
 * While a tree is held it has twice as many, and at least this share of the radius. A longer list
 * is slower to search, and stays valid longer. */
NUMBER(candidate_share, 0.1, 0.001, 1e9)
/* Each piece slows the pivots. So the pieces are joined and cut afresh once pivots have visited
 * this many for each node, which should take about as long. */
NUMBER(cutting_cost, 10, 0, 1e9)
/* A pivot drags the greater part of a tree by no more than this many units, or as far as would take
 * up its excess. Less makes an outlier take more rounds to arrive. */
NUMBER(dragged_units, 0.5, 0, 1e9)
/* A leaf changes its parent without a pivot if its mass is within this share of what would spoil
 * the gain. 0 always pivots. */
NUMBER(light_leaf, 0.5, 0, 0.5)
/* Each stage of a graded level has a unit this many times smaller than the last. Fewer stages take
 * fewer rounds, and more pivots. */
NUMBER(stage_ratio, 100, 2, 1e9)
/* After this many passes, a solve ends as soon as its gap allows. Until then it aims to be exact.
 */
NUMBER(usual_passes, 3, 0, 1000)
/* From this many nodes on, a balance uses threads: with fewer, handing the trees from one core's
 * cache to another's costs what it saves. The proof is then also tried as soon as the gap seems
 * small enough, since the last rounds cost more than a scan. A smaller level does that once its
 * nodes times its passes come to as many. */
NUMBER(long_solve_nodes, 32768, 0, 1e9)
