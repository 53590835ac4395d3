#include "estimators/search_solver.h"

#include <algorithm>

namespace gr::beamdisc {
namespace {

//! A column that the others all but span adds nothing.
double inverse_or_zero(double left, double whole)
{
    return left > 1e-5 * whole + 1e-12 ? 1 / left : 0;
}

} // namespace

struct search_solver::walk {
    const step* next;
    f32x8 best;
    u32x8 best_set; //!< a byte per bin
};

search_solver::search_solver(const beam_response& response, role which, int paths)
    : bin_solver(response, which, paths), d_matches(d_size * d_bins),
      d_rows(d_beams * blocks_for(d_bins))
{
    std::vector<cdouble> whole;
    d_steps.reserve(size_t(combinations(d_bins + 2, d_size)) + d_bins);
    for (int a = 0; a < d_bins; a++) {
        for (int b = 0; b < d_bins; b++)
            whole.push_back(gram(a, b));
        for (int i = 0; i < d_beams; i++)
            put(&d_rows[i * blocks_for(d_bins)], a, std::conj(get(column(a), i)));
        d_steps.push_back({0, float(inverse_or_zero(gram(a, a).real(), 0))});
    }
    tabulate(whole, -1, 0);
}

void search_solver::tabulate(const std::vector<cdouble>& left, int last, int chosen)
{
    const int n = d_bins, still = d_size - chosen;
    std::vector<cdouble> next(still > 2 ? left.size() : 0);
    for (int a = last + 1; a <= n - still && still > 1; a++) {
        const double inverse = inverse_or_zero(left[a * n + a].real(), gram(a, a).real());
        for (int c = a + 1; c < n; c++) {
            const cdouble overlap = left[c * n + a] * inverse;
            const double remaining = (left[c * n + c] - overlap * left[a * n + c]).real();
            d_steps.push_back(
                {cfloat(overlap), float(inverse_or_zero(remaining, gram(c, c).real()))});
            for (int d = a + 1; d < n && still > 2; d++)
                next[c * n + d] = left[c * n + d] - overlap * left[a * n + d];
        }
        if (still > 2)
            tabulate(next, a, chosen + 1);
    }
}

//! \p matches and \p steps are indexed by bin, and valid from \p first on.
template <int Left>
BEAMDISC_INLINE void search_solver::descend(walk& w, const complex8* matches, const step* steps,
                                            int first, f32x8 explained, uint32_t set)
{
    const auto offer = [&](f32x8 score, uint32_t candidate) {
        w.best_set = score > w.best ? u32x8{} + candidate : w.best_set;
        w.best = larger(score, w.best);
    };
    const int bins = d_bins;
    for (int a = first; a <= bins - Left; a++) {
        const complex8 match = matches[a];
        const f32x8 with_a = explained + power(match) * steps[a].inverse_energy;
        const uint32_t set_a = set << 8 | a;
        if constexpr (Left == 1) {
            offer(with_a, set_a);
        } else {
            const step* after = w.next - (a + 1);
            w.next += bins - (a + 1);
            complex8* projected = &d_matches[(d_size - Left + 1) * bins];
            for (int c = a + 1; c < bins; c++) {
                complex8 z = matches[c];
                add_scaled(z, -after[c].overlap, match);
                if constexpr (Left == 2)
                    offer(with_a + power(z) * after[c].inverse_energy, set_a << 8 | c);
                else
                    projected[c] = z;
            }
            if constexpr (Left > 2)
                descend<Left - 1>(w, projected, after, a + 1, with_a, set_a);
        }
    }
}

BEAMDISC_SIMD void search_solver::search(uint32_t* best_sets)
{
    walk w{d_steps.data() + d_bins, f32x8{} - 1, u32x8{}};
    if (d_size == 1)
        descend<1>(w, d_matches.data(), d_steps.data(), 0, f32x8{}, 0);
    else if (d_size == 2)
        descend<2>(w, d_matches.data(), d_steps.data(), 0, f32x8{}, 0);
    else if (d_size == 3)
        descend<3>(w, d_matches.data(), d_steps.data(), 0, f32x8{}, 0);
    else
        descend<4>(w, d_matches.data(), d_steps.data(), 0, f32x8{}, 0);
    std::memcpy(best_sets, &w.best_set, sizeof w.best_set);
}

BEAMDISC_SIMD static void match_bins(const complex8* rows, int beams, int bins, const complex8* y,
                                     complex8* out, int slot)
{
    combine(
        rows, beams, blocks_for(bins), [&](int i) { return get(y, i); },
        [&](int b, const complex8& z) {
            for (int k = 0; k < std::min(lanes, bins - b * lanes); k++)
                put(out + b * lanes + k, slot, get(&z, k));
        });
}

void search_solver::solve(const complex8* syndromes, int count, double, sparse_bins* out)
{
    for (int first = 0; first < count; first += lanes) {
        const int group = std::min(lanes, count - first);
        for (int n = 0; n < group; n++)
            match_bins(d_rows.data(), d_beams, d_bins, syndromes + (first + n) * d_blocks,
                       d_matches.data(), n);
        uint32_t sets[lanes];
        search(sets);
        for (int n = 0; n < group; n++) {
            for (int p = 0; p < d_size; p++)
                out[first + n].bin[p] = int(sets[n] >> (8 * p) & 0xFF);
            fit_gains(syndromes + (first + n) * d_blocks, out[first + n]);
        }
    }
}

} // namespace gr::beamdisc
