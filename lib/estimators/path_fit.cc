#include "estimators/path_fit.h"

#include <algorithm>

namespace gr::beamdisc {

path_fit::path_fit(const link_response& link, const measurement& data, int snapshots)
    : d_link(link), d_data(data), d_t(2 * link.rx.blocks())
{
    for (state& s : d_states) {
        s.u.resize(max_paths * 2 * link.rx.blocks());
        s.v.resize(max_paths * 2 * link.tx.blocks());
        s.residual.resize(snapshots * link.snapshot_blocks());
        s.matched.resize(s.residual.size());
        s.gram.resize(snapshots);
        s.gain.resize(snapshots * max_paths);
    }
}

inline path_fit::atom path_fit::atom_of(const state& s, int path, int slope_of) const
{
    return {&s.u[(2 * path + (slope_of == 0)) * d_link.rx.blocks()],
            &s.v[(2 * path + (slope_of == 1)) * d_link.tx.blocks()]};
}

//! Uneven weights keep an inner product from splitting into one for each end.
BEAMDISC_SIMD cfloat path_fit::weighted_overlap(int group, atom a, atom b) const
{
    const int blocks = d_link.rx.blocks();
    const real8* roots = d_data.root_weights(group);
    complex8 total;
    for (int k = 0; k < blocks; k++) {
        complex8 across;
        for (int j = 0; j < d_link.tx.beams(); j++) {
            const cfloat z = std::conj(get(a.v, j)) * get(b.v, j);
            const f32x8 weight = roots[j * blocks + k].v * roots[j * blocks + k].v;
            across = across + complex8{weight * z.real(), weight * z.imag()};
        }
        total = total + conj(a.u[k]) * b.u[k] * across;
    }
    return sum(total);
}

BEAMDISC_SIMD bool path_fit::evaluate(state& s, double least)
{
    const int rb = d_link.rx.blocks(), tb = d_link.tx.blocks(), columns = d_link.tx.beams();
    const int count = s.paths.count;
    complex8 *u = s.u.data(), *v = s.v.data(), *t = d_t.data();
    for (int p = 0; p < count; p++) {
        d_link.rx.at(s.paths.at[p].rx, u + 2 * p * rb, u + (2 * p + 1) * rb);
        d_link.tx.at(s.paths.at[p].tx, v + 2 * p * tb, v + (2 * p + 1) * tb);
        for (int q = 0; q <= p; q++) {
            s.uu[p][q] = dot(u + 2 * p * rb, u + 2 * q * rb, rb);
            s.vv[p][q] = dot(v + 2 * p * tb, v + 2 * q * tb, tb);
            for (int g = 0; g < d_data.groups(); g++)
                s.gram[g].a[p][q] = d_data.uneven()
                                        ? weighted_overlap(g, atom_of(s, p), atom_of(s, q))
                                        : cdouble(s.uu[p][q]) * cdouble(s.vv[p][q]);
        }
    }
    for (int g = 0; g < d_data.groups(); g++)
        if (!s.gram[g].factor(count, least))
            return false;

    f32x8 left{};
    for (int k = 0; k < d_data.snapshots(); k++) {
        const complex8* y = d_data.values() + k * columns * rb;
        cdouble* gain = &s.gain[k * max_paths];
        for (int p = 0; p < count; p++) {
            contract(d_data.matched_values() + k * columns * rb, columns, rb, v + 2 * p * tb, t);
            gain[p] = dot(u + 2 * p * rb, t, rb);
        }
        s.gram[k % d_data.groups()].solve(gain);

        // The residual is formed outright: subtracting energies would lose it at high SNR.
        complex8* r = &s.residual[k * columns * rb];
        for (int b = 0; b < columns * rb; b++)
            r[b] = d_data.uneven() ? complex8{} : y[b];
        for (int p = 0; p < count; p++) {
            const cfloat minus_gain(-gain[p]);
            for (int b = 0; b < rb; b++) {
                const complex8 scaled = u[2 * p * rb + b] * minus_gain;
                for (int j = 0; j < columns; j++)
                    add_scaled(r[j * rb + b], get(v + 2 * p * tb, j), scaled);
            }
        }
        for (int b = 0; b < columns * rb && d_data.uneven(); b++) {
            r[b] = y[b] + r[b] * d_data.root_weights(k)[b].v;
            s.matched[k * columns * rb + b] = r[b] * d_data.root_weights(k)[b].v;
        }
        for (int b = 0; b < columns * rb; b++)
            left += power(r[b]);
    }
    s.cost = sum(left);
    return true;
}

bool path_fit::set(const path_set& paths, double least)
{
    d_trial->paths = paths;
    if (!evaluate(*d_trial, least))
        return false;
    std::swap(d_now, d_trial);
    d_hessian_valid = false;
    return true;
}

// Variable projection: the gains are always at their best, so only the part of each position's
// derivative that lies outside the paths' own span counts. With even weights, every inner product
// is one of a receive factor times one of a transmit factor.
inline void path_fit::add_curvature(int group)
{
    const state& s = *d_now;
    const int rb = d_link.rx.blocks(), tb = d_link.tx.blocks(), count = s.paths.count;
    const complex8 *u = s.u.data(), *v = s.v.data();
    cfloat du_u[max_paths][max_paths], dv_v[max_paths][max_paths]; // slope of p against value of q
    for (int p = 0; p < count; p++) {
        for (int q = 0; q < count; q++) {
            du_u[p][q] = dot(u + (2 * p + 1) * rb, u + 2 * q * rb, rb);
            dv_v[p][q] = dot(v + (2 * p + 1) * tb, v + 2 * q * tb, tb);
            d_along[2 * p][q] =
                std::conj(du_u[p][q]) * (q >= p ? s.vv[q][p] : std::conj(s.vv[p][q]));
            d_along[2 * p + 1][q] =
                std::conj(dv_v[p][q]) * (q >= p ? s.uu[q][p] : std::conj(s.uu[p][q]));
            for (int a = 0; a < 2 && d_data.uneven(); a++)
                d_along[2 * p + a][q] = weighted_overlap(group, atom_of(s, q), atom_of(s, p, a));
        }
        s.gram[group].forward(d_along[2 * p]);
        s.gram[group].forward(d_along[2 * p + 1]);
    }

    const bool fitted[] = {d_link.rx.resolves(), d_link.tx.resolves()};
    for (int p = 0; p < count; p++) {
        for (int q = 0; q <= p; q++) {
            cdouble gains = 0;
            for (int k = group; k < d_data.snapshots(); k += d_data.groups())
                gains += std::conj(gain(p, k)) * gain(q, k);
            const cfloat slopes[2][2] = {
                {dot(u + (2 * p + 1) * rb, u + (2 * q + 1) * rb, rb) * s.vv[p][q],
                 du_u[p][q] * std::conj(dv_v[q][p])},
                {std::conj(du_u[q][p]) * dv_v[p][q],
                 s.uu[p][q] * dot(v + (2 * p + 1) * tb, v + (2 * q + 1) * tb, tb)}};
            for (int a = 0; a < 2; a++) {
                for (int b = 0; b < 2; b++) {
                    cdouble across = d_data.uneven() ? weighted_overlap(group, atom_of(s, p, a),
                                                                        atom_of(s, q, b))
                                                     : slopes[a][b];
                    for (int n = 0; n < count; n++)
                        across -= std::conj(d_along[2 * p + a][n]) * d_along[2 * q + b][n];
                    double& entry = d_hessian.a[2 * p + a][2 * q + b];
                    entry = (group ? entry : 0) +
                            (fitted[a] && fitted[b] ? (gains * across).real() : 0);
                }
            }
        }
    }
}

BEAMDISC_SIMD double path_fit::plan_step()
{
    const int rb = d_link.rx.blocks(), tb = d_link.tx.blocks(), columns = d_link.tx.beams();
    const int count = paths().count;
    complex8* t = d_t.data();
    double gradient[2 * max_paths];
    for (int p = 0; p < count; p++) {
        const auto [u, v] = atom_of(*d_now, p);
        gradient[2 * p] = gradient[2 * p + 1] = 0;
        for (int k = 0; k < d_data.snapshots(); k++) {
            const complex8* r = matched_residual() + k * columns * rb;
            contract(r, columns, rb, v, t);
            contract(r, columns, rb, v + tb, t + rb);
            gradient[2 * p] += (std::conj(gain(p, k)) * cdouble(dot(u + rb, t, rb))).real();
            gradient[2 * p + 1] += (std::conj(gain(p, k)) * cdouble(dot(u, t + rb, rb))).real();
        }
    }
    for (int group = 0; group < d_data.groups(); group++)
        add_curvature(group);
    const bool fitted[] = {d_link.rx.resolves(), d_link.tx.resolves()};
    for (int n = 0; n < 2 * count; n++) {
        // A prior of about a bin keeps the positions of faint paths from flying off.
        d_hessian.a[n][n] = d_hessian.a[n][n] * (1 + 1e-5) + 0.5 * d_data.noise_var() + 1e-8;
        d_step[n] = gradient[n] = fitted[n % 2] ? gradient[n] : 0;
    }
    d_hessian_valid = d_hessian.factor(2 * count, 0);
    if (!d_hessian_valid)
        return 0;
    d_hessian.solve(d_step);
    double promised = 0;
    for (int n = 0; n < 2 * count; n++)
        promised += gradient[n] * d_step[n];
    return promised;
}

void path_fit::refine(double slack)
{
    const int count = paths().count;
    const double noise = d_data.noise_var();
    const auto enough = [&] {
        return 0.03 * noise + slack * std::max(0.0, d_now->cost - 1.3 * freedom(count) * noise);
    };
    for (int iteration = 0; iteration < 25 && count > 0; iteration++) {
        if (plan_step() < enough())
            return;
        double longest = 0;
        for (int n = 0; n < 2 * count; n++)
            longest = std::max(longest, std::abs(d_step[n]));
        double length = std::min(1.0, 0.4 / longest);
        bool improved = false;
        for (int attempt = 0; attempt < 3 && !improved; attempt++, length *= 0.3) {
            d_trial->paths = paths();
            for (int p = 0; p < count; p++) {
                d_trial->paths.at[p].rx += length * d_step[2 * p];
                d_trial->paths.at[p].tx += length * d_step[2 * p + 1];
            }
            improved = evaluate(*d_trial, 0.03) && d_trial->cost < d_now->cost;
        }
        if (!improved)
            return;
        std::swap(d_now, d_trial);
        if (d_trial->cost - d_now->cost < enough())
            return;
    }
}

double path_fit::freedom(int paths) const
{
    return std::max(0.5, d_data.snapshots() * (d_link.pairs() - paths) -
                             0.5 * d_link.dimensions() * paths);
}

double path_fit::marginal_energy(int path) const
{
    double total = 0;
    for (int group = 0; group < d_data.groups(); group++) {
        double gains = 0;
        for (int k = group; k < d_data.snapshots(); k += d_data.groups())
            gains += power(gain(path, k));
        total += gains / d_now->gram[group].inverse_diagonal(path);
    }
    return total;
}

double path_fit::own_energy(int path) const
{
    double total = 0; // the factor leaves the Gram matrix's diagonal as it was
    for (int k = 0; k < d_data.snapshots(); k++)
        total += power(gain(path, k)) * d_now->gram[k % d_data.groups()].a[path][path].real();
    return total;
}

int path_fit::least_significant() const
{
    int least = -1;
    double lowest = HUGE_VAL;
    for (int p = 0; p < paths().count; p++) {
        if (const double w = marginal_energy(p); w < lowest) {
            lowest = w;
            least = p;
        }
    }
    return least;
}

void path_fit::write(estimate& out, bool on_grid)
{
    const int count = paths().count;
    out.begin(d_data, count, d_now->cost, freedom(count));
    if (!on_grid && !d_hessian_valid && count > 0)
        plan_step();
    const auto std_bins = [&](int n) {
        return !on_grid && d_hessian_valid
                   ? std::sqrt(disturbance() / 2 * d_hessian.inverse_diagonal(n))
                   : 1 / std::sqrt(12.0);
    };
    for (int p = 0; p < count; p++) {
        out.paths[p].at = paths().at[p];
        out.paths[p].std_bins = {std_bins(2 * p), std_bins(2 * p + 1)};
        for (int k = 0; k < out.snapshots; k++)
            out.paths[p].gain[k] = d_now->gain[k * max_paths + p] * d_data.gain_unit();
    }
}

} // namespace gr::beamdisc
