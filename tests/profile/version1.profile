# A profile in format 1, with every construct of that format. Every later release must load it,
# so it is never edited. The test puts the key of its own CPU in the cpu line.
ibpuot-profile 1
cpu GenuineIntel family 6 model 60 caches 32768 262144 8388608

use parallel-entries=1000 sparse-inner=3
for entries=0..9999 use block-rows=5 block-columns=48
for entries=10000.. use block-rows=7 variant=recomputed  # a comment after a rule
for method=ibpuot,aibpuot precision=f64 use inner=2
for method=ibpuot precision=f32 use inner=auto variant=stored
for method=auto,scaling,mm threads=1 use isa=scalar
for threads=2..3 entries=400 use parallel-entries=0
for threads=4.. use sparse-inner=11
end
