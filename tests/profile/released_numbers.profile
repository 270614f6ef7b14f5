# Every policy number that a release has had, at both ends of its range there. Every later release must
# load these lines, so they are only added to. The test puts its own CPU's key in the cpu line.
ibpuot-profile 2
cpu any

use small_path_pairs=0 small_path_steps=0 small_guess_points=1 small_guess_steps=0
use small_guess_blur=0.01 small_guess_over_relaxation=0 tree_pairs=0 tree_dimensions=0
use screen_dimensions=1 screen_targets=1 screen_oblong=1 screen_error=0 sparse_pair_worth=1
use cold_passes=0 big_m_ratio=2 reference_share=0 duplicate_share=0 coarsest_points=4 group_size=3
use coarse_matrix_pairs=0 coarse_matrix_pairs_wide=0 coarse_parallel_pairs=0 coarse_passes=1
use prolonged_unit=0.01 prolonged_noise=0 guess_leeway=0 source_picks=1 fewest_source_picks=1
use many_targets=0 tag_bits=1 oblong_ratio=1 renewal_keeps=0 spread_growth=1 runaway_spreads=1
use tied_edges=1 jitter=0 least_tied_spread=0 tie_break=0 tied_outer_steps=0 graded_ratio=2
use tail_nodes=0 tail_share=0 graded_spread=0.1 graded_runaway=0 missed_units=0 small_nodes=0
use size_factor_nodes=100 inner_growth=0 most_inner_factor=1 outer_steps=0 most_outer_steps=1
use only_relaxed_steps=1 first_inner=0.1 later_inner=0.1 small_first_inner=0.1 small_later_inner=0.1
use first_beta=0.01 beta_window=0 beta_range=0 idle_share=0.0001 over_relaxation=0 first_settled=0
use later_settled=0 settled_growth=0 large_nodes=0 pruned_bits=4 pruned_first_bits=0 top_up_margin=0
use first_top_up=0 top_up_period=1 steps_after_top_up=1 late_edge_bits=0 late_violation=0
use newton_nodes=0 thin_nodes=0 thin_depth=0 newton_outer=0 newton_longest=0 newton_inner=1
use newton_iterations=1 newton_reach=0.1 newton_weakest=0.000001 sorting_window=16
use relax_parallel_edges=0 outlier_allowance=0 renewal_nodes=0 renewals=0 missed_share=0
use missed_growth=0 first_probe=1 later_probe=1 negligible_bits=1 graded_negligible_bits=1
use tight_units=0 carry_sweeps=0 carry_settled=0 kept_drift=0 warm_near=0 warm_tight_units=0
use warm_ties=1 warm_ties_inner=1 warm_ties_beta=0.00001 warm_fair=0 warm_outer=1 warm_newton=0
use warm_first_inner=1 warm_later_inner=1 warm_beta=0.001 warm_far=0 restart_passes=0
use restart_pivots=0 restart_rounds=1 unguessed_radius=0.0001 small_radius=0.0001
use relaxed_radius=0.0001 warm_radius=0.0001 widest_first_radius=0.001 usual_spread=0.1
use most_spreads=0 radius_growth=1.5 resting_radius=0 resting_rounds=0 resting_fall=0
use crawling_rounds=1 narrowed_moves=0 first_limit=0.01 limit_growth_many=1.5 limit_growth_few=1.5
use limit_growth_none=2 few_violated=0 round_share=0 round_pivots=1 round_doubling=1
use finish_parallel_nodes=0 pass_rounds=10 candidate_share=0.001 large_candidates=0.0001
use candidate_growth=1 search_block=0.01 shifted_nodes=0 cutting_cost=0 most_pieces=0
use augment_trees=0 augment_share=0.01 augment_reach=0 augment_fall=0 dragged_units=0
use dragged_excess=0 light_leaf=0 stage_ratio=2 stage_radius=0.0001 stage_settled=0 stage_limit=1
use rigid_units=0.0001 rigid_tolerance=0 verify_margin=0 usual_passes=0 long_solve_nodes=0
use early_gap_share=0

use small_path_pairs=1000000 small_path_steps=1000 small_guess_points=1000000000
use small_guess_steps=1000 small_guess_blur=10 small_guess_over_relaxation=0.95
use tree_pairs=100000000000000000 tree_dimensions=8 screen_dimensions=1000000000
use screen_targets=100000000000000000 screen_oblong=100000000000000000
use screen_error=100000000000000000 sparse_pair_worth=1000000 cold_passes=100
use big_m_ratio=100000000000000000 reference_share=1 duplicate_share=1 coarsest_points=1000000000
use group_size=16 coarse_matrix_pairs=100000000 coarse_matrix_pairs_wide=100000000
use coarse_parallel_pairs=100000000000000000 coarse_passes=1000 prolonged_unit=1 prolonged_noise=1
use guess_leeway=1000000000 source_picks=16 fewest_source_picks=16 many_targets=1000000000
use tag_bits=18 oblong_ratio=1000000000 renewal_keeps=100 spread_growth=1000000000
use runaway_spreads=100000000000000000 tied_edges=100 jitter=10 least_tied_spread=1 tie_break=10
use tied_outer_steps=12 graded_ratio=100000000000000000 tail_nodes=100000000000000000 tail_share=0.5
use graded_spread=10 graded_runaway=100000000000000000 missed_units=100 small_nodes=1000000000
use size_factor_nodes=1000000000 inner_growth=1 most_inner_factor=1000000000 outer_steps=12
use most_outer_steps=30 only_relaxed_steps=12 first_inner=1000 later_inner=1000
use small_first_inner=1000 small_later_inner=1000 first_beta=4 beta_window=100 beta_range=12
use idle_share=1 over_relaxation=0.999 first_settled=10 later_settled=10 settled_growth=2
use large_nodes=1000000000 pruned_bits=60 pruned_first_bits=60 top_up_margin=100 first_top_up=12
use top_up_period=12 steps_after_top_up=12 late_edge_bits=60 late_violation=100000000000000000
use newton_nodes=100000000000000000 thin_nodes=100000000000000000 thin_depth=1 newton_outer=12
use newton_longest=1000000 newton_inner=1000 newton_iterations=50 newton_reach=100
use newton_weakest=0.5 sorting_window=100000000 relax_parallel_edges=100000000000000000
use outlier_allowance=100000000000000000 renewal_nodes=1000000000 renewals=100 missed_share=1
use missed_growth=4 first_probe=1000 later_probe=1000 negligible_bits=60 graded_negligible_bits=1000
use tight_units=100 carry_sweeps=1000 carry_settled=1 kept_drift=1000000000 warm_near=1
use warm_tight_units=100 warm_ties=100 warm_ties_inner=1000 warm_ties_beta=4 warm_fair=1
use warm_outer=12 warm_newton=12 warm_first_inner=10000 warm_later_inner=10000 warm_beta=4
use warm_far=1 restart_passes=1000 restart_pivots=1000 restart_rounds=1000 unguessed_radius=1
use small_radius=1 relaxed_radius=1 warm_radius=0.1 widest_first_radius=10
use usual_spread=100000000000000000 most_spreads=1000000 radius_growth=100 resting_radius=1
use resting_rounds=100 resting_fall=0.99 crawling_rounds=1000000 narrowed_moves=100
use first_limit=1000000 limit_growth_many=100 limit_growth_few=100 limit_growth_none=100
use few_violated=1 round_share=100 round_pivots=1000000 round_doubling=100
use finish_parallel_nodes=100000000000000000 pass_rounds=1000000 candidate_share=1000000000
use large_candidates=1 candidate_growth=100 search_block=100 shifted_nodes=1000000000
use cutting_cost=1000000000 most_pieces=1000000000 augment_trees=1 augment_share=1
use augment_reach=1000000000 augment_fall=0.999 dragged_units=1000000000 dragged_excess=1000000000
use light_leaf=0.5 stage_ratio=1000000000 stage_radius=1000 stage_settled=1000000000
use stage_limit=1000000000 rigid_units=1000 rigid_tolerance=100 verify_margin=100 usual_passes=1000
use long_solve_nodes=1000000000 early_gap_share=1
end
