# A profile in format 2, with every construct that it adds to format 1. Every later release must
# load it, so it is never edited. The test puts the key of its own CPU in the cpu line.
ibpuot-profile 2
cpu GenuineIntel family 6 model 60 caches 32768 262144 8388608

use parallel-entries=1000 sparse-inner=3
use small_path_pairs=0 first_beta=0.125
for method=auto entries=10000..19999 use source_picks=12 sparse-inner=5 first_beta=1.50  # both kinds
for method=auto threads=2.. use tree_pairs=100000000000000000
for method=ibpuot,aibpuot precision=f32 use inner=2 block-rows=16
end
