// The dense sweeps and every kernel, each over a square matrix that fills a level of memory.
#include <algorithm>
#include <cfloat>
#include <cmath>
#include <vector>

#include "bench.hpp"

extern "C" {
#include "kernels/listed.h"
#include "runtime/dispatch.h"
#include "sweep_rig.h"
}

namespace {

struct Setting {
    Pool &pool;
    ibpuot_isa isa;
    ibpuot_type precision;
    const kernels *all;
    const sweep_kernels *sweep;
    int64_t side, entries;

    template <class T = double> T *matrix(double low = 0, double high = 1) const {
        return pool.take<T>(entries + SELECT_PADDING, low, high);
    }
    template <class T = double> T *row(double low = 0, double high = 1) const {
        return pool.take<T>(side + SELECT_PADDING, low, high);
    }
    char *elements(int64_t count, double low = 0, double high = 1) const {
        return static_cast<char *>(pool.take(precision, count, low, high));
    }
    // A task that calls `body` with the offset of each row.
    template <class Body> Task by_rows(Body body) const {
        return [body, step = side, end = entries] {
            for (int64_t at = 0; at < end; at += step)
                body(at);
        };
    }
};

using S = const Setting &;
using benchmark::DoNotOptimize;

Task whole_sweep(S s, ibpuot_variant variant, int tau_grows) {
    ibpuot_problem problem = ibpuot_problem_init(s.side, s.side);
    problem.cost.data = s.matrix();
    ibpuot_options *options = s.pool.options({{IBPUOT_OPTION_ISA, s.isa},
                                              {IBPUOT_OPTION_PRECISION, s.precision},
                                              {IBPUOT_OPTION_VARIANT, variant},
                                              {IBPUOT_OPTION_THREADS, 1}});
    sweep_rig *rig = s.pool.keep(sweep_rig_create(&problem, options, tau_grows), sweep_rig_destroy);
    return [rig] { sweep_rig_run(rig); };
}

Task stored_sweep(S s) { return whole_sweep(s, IBPUOT_VARIANT_STORED, 1); }
Task inner_sweep(S s) { return whole_sweep(s, IBPUOT_VARIANT_STORED, 0); }
Task powered_sweep(S s) { return whole_sweep(s, IBPUOT_VARIANT_POWERED, 1); }
Task recomputed_sweep(S s) { return whole_sweep(s, IBPUOT_VARIANT_RECOMPUTED, 1); }

// A sweep also needs a log and an exp, in double, for each row and each column.
template <bare_kind kind> Task bare(S s) {
    bare_sweep task = {};
    task.kind = kind;
    task.side = s.side;
    task.stride = s.side + (s.side * s.sweep->element_size % 1024 == 0 ? SWEEP_PAD : 0);
    int64_t count = s.side * task.stride;
    task.entries = s.elements(kind == BARE_POWER || kind == BARE_EXP ? 8 * task.stride : count);
    task.factors = kind == BARE_EXP ? static_cast<void *>(s.pool.take<double>(count))
                                    : s.elements(count, 1, 1);
    task.column_terms = s.row();
    task.column_weight = s.elements(s.side);
    task.column_sum = s.elements(s.side);
    task.row_sum = s.row();
    return [s, task, factors = s.row()] {
        limits_for(s.isa, s.precision).sweep(&task);
        for (int side = 0; side < 2; side++) {
            s.all->vector->log(task.row_sum, s.side, factors);
            if (side == 0 || kind != BARE_EXP) // whose columns need no weights
                s.all->vector->exp(factors, s.side, factors);
        }
    };
}

Task exponentiate(S s) {
    return s.by_rows([s, cost = s.matrix(), column = s.row(), to = s.row()](int64_t at) {
        log_row row = {cost + at, column, nullptr, 10, 0};
        s.sweep->exponentiate(&row, s.side, to);
    });
}

Task peak(S s) {
    return s.by_rows([s, cost = s.matrix(), column = s.row()](int64_t at) {
        log_row row = {cost + at, column, nullptr, 10, 0};
        DoNotOptimize(s.sweep->peak(&row, s.side));
    });
}

Task blend(S s) {
    return s.by_rows([s, cost = s.matrix(), base = s.matrix(), column = s.row()](int64_t at) {
        log_row term = {cost + at, column, nullptr, 10, 0};
        s.sweep->blend(&term, s.side, base + at);
    });
}

// With a power, the entries go to two panels in turn.
Task passes(S s, const char *decay, unsigned power = 0) {
    block_pass first = {};
    first.power = power;
    first.columns = first.tile = first.stride = s.side;
    first.rows = SWEEP_PANEL;
    first.column_weight = s.elements(s.side);
    first.column_sum = s.elements(s.side);
    first.row_sum = s.row();
    first.held_weight = s.row();
    int64_t kept = power > 0 ? s.side * 2 * SWEEP_PANEL : s.entries;
    return [s, first, decay, kept, entries = s.elements(kept)] {
        block_pass blocks = first;
        int64_t size = s.sweep->element_size;
        int64_t panel = SWEEP_PANEL * s.side * size;
        for (int64_t at = 0, place = 0; at < s.entries * size; at += panel) {
            blocks.entries = entries + place;
            place = place + panel < kept * size ? place + panel : 0;
            blocks.decay = decay ? decay + at : nullptr;
            s.sweep->pass(&blocks);
            blocks.held = blocks.entries;
            blocks.held_rows = SWEEP_PANEL;
        }
    };
}

Task pass(S s) { return passes(s, nullptr); }
Task decaying_pass(S s) { return passes(s, s.elements(s.entries, 1, 1)); }
Task raising_pass(S s) { return passes(s, s.elements(s.entries, 1, 1), 100); }

// A matrix's worth of entries, in rows that list every fourth vector of four times the side.
listed_rows listed_matrix(S s) {
    int64_t lanes = s.sweep->listed->lanes, vectors = s.side / lanes;
    auto *column = s.pool.take<int32_t>(s.side * vectors);
    for (int64_t k = 0; k < s.side * vectors; k++)
        column[k] = static_cast<int32_t>((k % vectors * 4 + k / vectors % 4) * lanes);
    return {s.side, s.row<int32_t>(double(vectors), double(vectors)), column,
            s.elements(s.entries)};
}

Task listed_sum(S s) {
    return [s, rows = listed_matrix(s), decay = s.elements(s.entries, 1, 1),
            weight = s.elements(4 * s.side),
            sum = s.row()] { s.sweep->listed->sum(&rows, decay, weight, sum); };
}

Task listed_spread(S s) {
    return [s, rows = listed_matrix(s), weight = s.row(), sum = s.elements(4 * s.side)] {
        s.sweep->listed->spread(&rows, weight, sum);
    };
}

Task listed_grow(S s) {
    gain_rows rows = {listed_matrix(s),
                      s.matrix(),
                      s.matrix(),
                      s.pool.take<double>(4 * s.side),
                      s.row(),
                      10,
                      s.elements(s.entries, 1, 1)};
    return [s, rows] { s.sweep->listed->grow(&rows); };
}

Task sift(S s) {
    return s.by_rows([s, cost = s.matrix(), column = s.row(), marks = s.row(),
                      to = s.row<int32_t>()](int64_t at) {
        row_sieve sieve = {{cost + at, column, nullptr, 10, 0}, 0, marks, nullptr};
        DoNotOptimize(s.sweep->listed->sift(&sieve, s.side, to));
    });
}

Task narrow(S s) {
    return s.by_rows([s, from = s.matrix(), to = s.row()](int64_t at) {
        s.sweep->narrow(from + at, s.side, to);
    });
}

Task add_scaled(S s) {
    return s.by_rows([s, from = s.elements(s.entries), to = s.row()](int64_t at) {
        s.sweep->add_scaled(from + at * s.sweep->element_size, 0.5, s.side, to);
    });
}

Task plan_row(S s) {
    return s.by_rows([s, cost = s.matrix(), plan = s.row(), sums = s.row()](int64_t at) {
        DoNotOptimize(s.all->tally->plan_row(plan, cost + at, s.side, DBL_MAX, sums));
    });
}

Task add_logs(S s) {
    return s.by_rows([s, terms = s.matrix(), peaks = s.row(), sums = s.row()](int64_t at) {
        s.all->tally->add_logs(terms + at, s.side, peaks, sums);
    });
}

Task vector_rows(S s, vector_function function) {
    return s.by_rows([s, function, from = s.matrix(), to = s.row()](int64_t at) {
        function(from + at, s.side, to);
    });
}

Task vector_exp(S s) { return vector_rows(s, s.all->vector->exp); }
Task vector_log(S s) { return vector_rows(s, s.all->vector->log); }

template <int64_t dim> Task distances(S s) {
    return [s, points = s.pool.take<double>(s.side * dim), cost = s.matrix()] {
        for (int64_t i = 0; i < s.side; i += COST_PANEL) {
            const double *sources[COST_PANEL];
            double *rows[COST_PANEL];
            for (int r = 0; r < COST_PANEL; r++) {
                sources[r] = points + (i + r) * dim;
                rows[r] = cost + (i + r) * s.side;
            }
            s.all->cost->distances(DISTANCE_SQUARED, dim, sources, points, s.side / COST_TILE,
                                   rows);
        }
    };
}

constexpr int64_t screened_dim = 50, screened_rows = 6 * int64_t{SCREEN_PANEL};

// As in a scan, each block of rows overwrites the last one's bounds.
Task screen(S s) {
    const int64_t rows = screened_dim + SCREEN_EXTRA_ROWS, tiles = s.side / SCREEN_TILE + 1;
    const int64_t stride = (tiles * SCREEN_TILE) | 16;
    screen_block task = {screened_dim,
                         screened_rows / SCREEN_PANEL,
                         tiles,
                         s.pool.take<float>(rows * screened_rows),
                         s.pool.take<float>(rows * tiles * SCREEN_TILE),
                         DISTANCE_SQUARED,
                         s.pool.take<float>(screened_rows * stride),
                         stride};
    return [s, task] {
        for (int64_t first = 0; first < s.side; first += screened_rows)
            s.all->screen->bound(&task);
    };
}

Task screen_peak(S s) {
    const int64_t blocks = (s.side + screened_rows - 1) / screened_rows;
    const int64_t pairs = blocks * screened_rows * (s.side / SCREEN_TILE + 1) * SCREEN_TILE;
    return [s, pairs] {
        DoNotOptimize(limits_for(s.isa, s.precision).multiply_add(pairs * screened_dim));
    };
}

constexpr int64_t wide_rows = 12, wide_columns = 132;

// One block as wide points make them, repeated until there is about a multiplication for each
// entry.
int64_t wide_repeats(S s) { return s.entries / (wide_rows * wide_columns * WIDE_LENGTH) + 1; }

Task wide_products(S s) {
    const wide_block block = {s.pool.take<double>(wide_rows * WIDE_STRIDE),
                              s.pool.take<double>(wide_columns * WIDE_STRIDE),
                              wide_rows,
                              wide_columns,
                              WIDE_LENGTH,
                              s.pool.take<double>(wide_rows * wide_columns),
                              wide_columns};
    return [s, block] {
        for (int64_t k = 0; k < wide_repeats(s); k++)
            s.all->wide->add_products(&block);
    };
}

Task wide_peak(S s) {
    return [s, count = wide_repeats(s) * wide_rows * wide_columns * WIDE_LENGTH] {
        DoNotOptimize(limits_for(s.isa, s.precision).multiply_add(count));
    };
}

Task widen(S s) {
    return s.by_rows([s, from = s.matrix<float>(), to = s.row()](int64_t at) {
        s.all->cost->widen(from + at, s.side, to);
    });
}

Task summarise(S s) {
    return s.by_rows([s, cost = s.matrix()](int64_t at) {
        cost_summary summary = {};
        s.all->cost->summarise(cost + at, s.side, &summary);
    });
}

Task least_difference(S s) {
    return s.by_rows([s, cost = s.matrix(), g = s.row()](int64_t at) {
        DoNotOptimize(s.all->cost->least_difference(cost + at, g, s.side));
    });
}

Task dense_minima(S s) {
    dense_matrix costs = {s.matrix(), s.side, int(s.side), int(s.side)};
    return [s, costs, f = s.row(), g = s.row()] { s.all->dense->column_minima(&costs, f, g); };
}

Task dense_nearest(S s) {
    std::vector<const double *> rows(size_t(s.side), s.matrix());
    for (size_t i = 0; i < rows.size(); i++)
        rows[i] += i * rows.size();
    return [s, rows, f = s.row(), g = s.row(), tags = s.row<uint64_t>()] {
        dense_rows all = {int(s.side), rows.data(), f};
        DoNotOptimize(s.all->dense->nearest(&all, g, tags, int(s.side)));
    };
}

Task dense_relax(S s) {
    return s.by_rows(
        [s, cost = s.matrix(), g = s.row(), reach = s.row(), tags = s.row<uint64_t>()](int64_t at) {
            DoNotOptimize(s.all->dense->relax(cost + at, g, 1, reach, tags, int(s.side)));
        });
}

Task scaling_sums(S s) {
    return [s, plan = s.matrix<float>(), v = s.row<float>(), sum = s.row<float>()] {
        s.all->scaling->row_sums(plan, int(s.side), int(s.side), v, sum);
    };
}

Task lower_to_difference(S s) {
    return s.by_rows([s, cost = s.matrix(), least = s.row()](int64_t at) {
        s.all->cost->lower_to_difference(cost + at, 0.5, s.side, least);
    });
}

Task reduce(S s) {
    select_panel panel = {};
    for (float *&reduced : panel.reduced)
        reduced = s.row<float>();
    return [s, panel, cost = s.matrix(), g = s.row()]() mutable {
        for (int64_t at = 0; at < s.entries; at += SELECT_PANEL * s.side) {
            for (int r = 0; r < SELECT_PANEL; r++)
                panel.row[r] = cost + at + r * s.side;
            DoNotOptimize(s.all->select->reduce(&panel, g, s.side, 1));
        }
    };
}

// These two write over the padding of a row, so they take the matrix as one row.
Task threshold(S s) {
    return [s, values = s.matrix<float>()] {
        DoNotOptimize(s.all->select->threshold(values, s.entries, 8));
    };
}

Task collect(S s) {
    return [s, values = s.matrix<float>(), places = s.matrix<int32_t>()] {
        DoNotOptimize(s.all->select->collect(values, s.entries, 0.005F, places));
    };
}

Task lower_minima(S s) {
    column_minima minima = {s.row<float>(), s.row<float>(), ~0xFFFU};
    return [s, minima, values = s.matrix<float>()] {
        select_panel panel = {};
        for (int64_t at = 0; at < s.entries; at += SELECT_PANEL * s.side) {
            for (int r = 0; r < SELECT_PANEL; r++)
                panel.reduced[r] = values + at + r * s.side;
            s.all->select->lower_minima(&panel, s.side, &minima);
        }
    };
}

constexpr int64_t PAIRS = 16; // of each point in the sparse kernels

sparse_side random_pairs(S s) {
    int64_t points = s.entries / PAIRS, lanes = s.all->sparse->lanes;
    sparse_side side = {};
    side.start = s.pool.take<int64_t>(points / lanes + 1);
    for (int64_t slice = 0; slice <= points / lanes; slice++)
        side.start[slice] = slice * lanes * PAIRS;
    side.other = s.matrix<int32_t>(0, static_cast<double>(points - 1));
    for (float **values : {&side.offset, &side.sharpness, &side.slope})
        *values = s.matrix<float>(0.5, 1);
    for (float **values :
         {&side.total, &side.earlier, &side.sharpest, &side.weight, &side.softness})
        *values = s.pool.take<float>(points, 0.5, 1);
    return side;
}

Task advance(S s) {
    return [s, side = random_pairs(s), slices = s.entries / PAIRS / s.all->sparse->lanes] {
        s.all->sparse->advance(&side, 0, slices, 1, 0.5F);
    };
}

Task scale(S s) {
    return [s, side = random_pairs(s), slices = s.entries / PAIRS / s.all->sparse->lanes] {
        s.all->sparse->scale(&side, 0, slices, side.earlier, 0.1F, 0);
    };
}

// Bytes for each entry: fixed ones, and elements of the precision.
struct Bytes {
    double fixed, elements;
    double in(ibpuot_type precision) const {
        return fixed + elements * double(element_size(precision));
    }
};

enum Precisions { F64 = 1 << IBPUOT_F64, F32 = 1 << IBPUOT_F32, BOTH = F64 | F32 };

struct Case {
    const char *name;
    Task (*make)(S);
    Precisions precisions;
    Bytes touched, written;
    double exps;
    Task (*make_bare)(S) = nullptr;
};

const Case cases[] = {
    {"sweep/stored", stored_sweep, BOTH, {0, 2}, {0, 1}, 0, bare<BARE_MULTIPLY>},
    {"sweep/inner", inner_sweep, BOTH, {0, 1}, {}, 0, bare<BARE_READ>},
    {"sweep/powered", powered_sweep, BOTH, {0, 1}, {}, 0, bare<BARE_POWER>},
    {"sweep/recomputed", recomputed_sweep, BOTH, {8, 0}, {}, 1, bare<BARE_EXP>},
    {"kernel/exponentiate", exponentiate, BOTH, {8, 0}, {}, 1},
    {"kernel/peak", peak, BOTH, {8, 0}, {}, 0},
    {"kernel/blend", blend, BOTH, {16, 0}, {8, 0}, 2},
    {"kernel/pass", pass, BOTH, {0, 1}, {}, 0},
    {"kernel/decaying_pass", decaying_pass, BOTH, {0, 2}, {0, 1}, 0},
    {"kernel/raising_pass", raising_pass, BOTH, {0, 1}, {}, 0},
    {"kernel/listed_sum", listed_sum, BOTH, {0, 2}, {0, 1}, 0},
    {"kernel/listed_spread", listed_spread, BOTH, {0, 1}, {}, 0},
    {"kernel/listed_grow", listed_grow, BOTH, {16, 2}, {0, 2}, 1},
    {"kernel/sift", sift, BOTH, {8, 0}, {}, 0},
    {"kernel/narrow", narrow, BOTH, {8, 0}, {}, 0},
    {"kernel/add_scaled", add_scaled, BOTH, {0, 1}, {}, 0},
    {"kernel/plan_row", plan_row, F64, {8, 0}, {}, 0},
    {"kernel/add_logs", add_logs, F64, {8, 0}, {}, 1},
    {"kernel/exp", vector_exp, F64, {8, 0}, {}, 1},
    {"kernel/log", vector_log, F64, {8, 0}, {}, 1},
    {"kernel/distances_3d", distances<3>, F64, {8, 0}, {8, 0}, 0},
    {"kernel/distances_50d", distances<50>, F64, {8, 0}, {8, 0}, 0},
    {"kernel/screen_50d", screen, F32, {4, 0}, {4, 0}, 0, screen_peak},
    {"kernel/wide_products", wide_products, F64, {8, 0}, {}, 0, wide_peak},
    {"kernel/widen", widen, F64, {4, 0}, {}, 0},
    {"kernel/summarise", summarise, F64, {8, 0}, {}, 0},
    {"kernel/least_difference", least_difference, F64, {8, 0}, {}, 0},
    {"kernel/lower_to_difference", lower_to_difference, F64, {8, 0}, {}, 0},
    {"kernel/dense_minima", dense_minima, F64, {8, 0}, {}, 0},
    {"kernel/dense_nearest", dense_nearest, F64, {8, 0}, {}, 0},
    {"kernel/dense_relax", dense_relax, F64, {8, 0}, {}, 0},
    {"kernel/scaling_sums", scaling_sums, F32, {4, 0}, {}, 0},
    {"kernel/reduce", reduce, F32, {8, 0}, {}, 0},
    {"kernel/threshold", threshold, F32, {4, 0}, {}, 0},
    {"kernel/collect", collect, F32, {4, 0}, {}, 0},
    {"kernel/lower_minima", lower_minima, F32, {4, 0}, {}, 0},
    {"kernel/sparse_advance", advance, F32, {8, 0}, {4, 0}, 0},
    {"kernel/sparse_scale", scale, F32, {12, 0}, {}, 1},
};

void time_case(benchmark::State &state, const Case &timed, ibpuot_isa isa, ibpuot_type precision,
               Level level) {
    double touched = timed.touched.in(precision);
    auto side = static_cast<int64_t>(std::sqrt(static_cast<double>(level.bytes) / touched));
    side = std::max<int64_t>(side / SWEEP_PAD, 1) * SWEEP_PAD;
    Pool pool;
    const kernels *all = kernels_for(isa);
    Setting setting = {pool, isa, precision, all, all->sweep[precision], side, side * side};
    Task task = timed.make(setting);
    auto entries = static_cast<double>(side * side);
    state.counters["side"] = static_cast<double>(side);
    measure_against_limits(state, task,
                           {isa, precision, entries, entries * touched,
                            entries * timed.written.in(precision), entries * timed.exps,
                            timed.make_bare ? timed.make_bare(setting) : Task()});
}

void add_case(const Case &timed, ibpuot_isa isa, ibpuot_type precision) {
    for (Level level : levels()) {
        std::string name = std::string(timed.name) + "/" + ibpuot_isa_name(isa) + "/" +
                           precision_name(precision) + "/" + level.name;
        int64_t slices = std::clamp<int64_t>((int64_t{1} << 29) / level.bytes, 4, 100);
        add_benchmark(
            name, [=](benchmark::State &state) { time_case(state, timed, isa, precision, level); })
            ->UseManualTime()
            ->Iterations(slices);
    }
}

} // namespace

void add_kernels() {
    for (const Case &timed : cases)
        for (ibpuot_isa isa : usable_isas())
            for (ibpuot_type precision : {IBPUOT_F64, IBPUOT_F32})
                if (timed.precisions & 1 << precision)
                    add_case(timed, isa, precision);
}
