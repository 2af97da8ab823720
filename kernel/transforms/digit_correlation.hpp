// Exact correlation modulo a small power of p, digit by digit, in complex doubles.
//
// The even and the odd half of an entry are the real and the imaginary part of one sequence x. With n levels of
// butterflies, its computed correlation with c is off by less than |x| |c| (3n (e + 2e + t) + 8e) in each term,
// where |.| is the Euclidean norm, e = 2^-53 bounds the error of a sum, 2e that of a fused complex product, and t
// that of a twiddle (Percival, Math. Comp. 72 (2003), theorem 5.1). The 8e covers the sum over the digits and the
// division by the length. A pass of radix 3 or 5 errs less than five levels do. While the total is below 1/2,
// rounding gives the integer. Where it would not be, each digit of c is cut in two.
#pragma once

#include <cmath>
#include <complex>
#include <limits>
#include <memory>

#include "arithmetic/buffer.hpp"
#include "arithmetic/residue.hpp"
#include "lanes/lanes.hpp"

namespace pfl {

// exp(2 pi i k / n), as the product of two table entries in extended precision.
class UnitRoots {
public:
    static constexpr double error = 0x1p-53 + 32 * double(std::numeric_limits<long double>::epsilon());

    explicit UnitRoots(std::size_t n) {
        const long double step = 2 * std::acos(-1.0L) / n;
        for (std::size_t k = 0; k < fine; ++k) fine_.push_back(std::polar(1.0L, step * k));
        for (std::size_t k = 0; k < n; k += fine) coarse_.push_back(std::polar(1.0L, step * k));
    }

    void put(std::size_t k, double& re, double& im) const {
        const auto a = coarse_[k / fine], b = fine_[k % fine];
        re = double(a.real() * b.real() - a.imag() * b.imag()), im = double(a.real() * b.imag() + a.imag() * b.real());
    }

private:
    static constexpr std::size_t fine = 128;
    std::vector<std::complex<long double>> fine_, coarse_;
};

// The twiddles of one length, laid out as `Fourier` describes.
struct FourierTwiddles {
    FourierTwiddles(std::size_t length_, std::size_t radix, std::size_t width_)
        : length(length_), width(width_), outer(2 * length), block(length / radix), leaf(2 * length / radix) {
        const UnitRoots unit(length);
        const std::size_t part = length / radix;
        for (std::size_t q = 0; q < radix; ++q) unit.put(q * part, roots[2 * q], roots[2 * q + 1]);
        for (std::size_t i = 0; i < part; ++i)
            for (std::size_t q = 1; q < radix; ++q) {
                double* cell = &outer[(i / width * (radix - 1) + q - 1) * 2 * width + i % width];
                unit.put(q * i, cell[0], cell[width]);
            }
        std::vector<std::size_t> reversed{0};
        for (std::size_t i = 1; i < part / 2; ++i) reversed.push_back(reversed[i / 2] / 2 + i % 2 * (part / 4));
        for (std::size_t i = 0; i < part / 2; ++i) unit.put(reversed[i] * radix, block[2 * i], block[2 * i + 1]);
        for (std::size_t vector = 0; vector < part / width; ++vector)
            for (std::size_t blocks = 1; blocks < width; blocks *= 2)
                for (std::size_t j = 0; j < blocks; ++j) {
                    double* cell = &leaf[(vector / width * width + blocks + j) * 2 * width + vector % width];
                    cell[0] = block[2 * (vector * blocks + j)], cell[width] = block[2 * (vector * blocks + j) + 1];
                }
    }

    // Neighbouring primes have the same length, so each thread keeps its last.
    static std::shared_ptr<const FourierTwiddles> of(std::size_t length, std::size_t radix, std::size_t width) {
        static thread_local std::shared_ptr<const FourierTwiddles> last;
        if (!last || last->length != length || last->width != width)
            last = std::make_shared<const FourierTwiddles>(length, radix, width);
        return last;
    }

    std::size_t length, width;
    double roots[10];
    Buffer<double> outer, block, leaf;
};

class DigitCorrelator {
public:
    using Value = Words<1>;

    // Whether `Field` can hold the residues, and the error stays below 1/2.
    static bool is_exact(u64 p, int digits) {
        return digits <= int(Fourier::most_digits) && digits * std::log2(double(p)) < 49.99 &&
               error(shape(p, digits)) < 0.5;
    }

    // Into how many parts a digit of the fixed sequence is cut, or 0 where this transform is not exact.
    static std::size_t parts(u64 p, int digits) { return is_exact(p, digits) ? shape(p, digits).parts : 0; }

    // `fixed(l)` is c_l for l < p - 2, in Montgomery's form.
    template <class Sequence>
    DigitCorrelator(const Lanes& lanes, const Ring<1>& ring, Sequence fixed)
        : lanes_(lanes),
          ring_(ring),
          plan_(shape(ring.p, ring.digits)),
          twiddles_(FourierTwiddles::of(plan_.length, plan_.radix, lanes.width)),
          spectra_(workspace()) {
        plan_.outer_roots = twiddles_->roots, plan_.outer_twiddles = twiddles_->outer.data();
        plan_.block_twiddles = twiddles_->block.data(), plan_.leaf_twiddles = twiddles_->leaf.data();
        Buffer<u64> reversed(plan_.length);
        for (std::size_t l = 0; l < ring.p - 2; ++l) reversed[l ? plan_.length - l : 0] = fixed(l)[0];
        lanes.digit_spectra(plan_, reversed.data(), spectra_.data());
    }

    Buffer<double> workspace() const { return Buffer<double>(plan_.digits * plan_.parts * plan_.stride, false); }

    // Does a `DigitTask` on these digits of plain values. The weights, the scale and the result are in
    // Montgomery's form.
    void apply(Buffer<double>& work, int digits, const Value* weights, const Value& scale, Value* values) const {
        DigitTask task{
            values->data(), weights->data(), (ring_.p - 1) / 2, std::size_t(digits), spectra_.data(), work.data(), {}};
        Value place = ring_.from_form(ring_.from_form(scale));
        for (std::size_t plane = 0; plane < digits * plan_.parts; plane += plan_.parts) {
            task.scales[plane] = double(place[0]);
            task.scales[plane + 1] = double(ring_.multiply(place, ring_.to_form(u64(plan_.half_base)))[0]);
            place = ring_.multiply(place, ring_.to_form(ring_.p));
        }
        if (!lanes_.correlate_digits(plan_, task)) throw Inconsistent("row i of the numerator is not divisible by p^i");
    }

private:
    // The shortest length from p - 2 on. A plane is padded, so that planes do not compete for lines of the cache.
    static Fourier shape(u64 p, int digits) {
        Fourier plan{double(p), std::ceil(std::sqrt(double(p))), std::size_t(digits), 1, 0, 0, 0, {}, {}, {}, {}};
        for (std::size_t radix : {2, 3, 5}) {
            std::size_t length = 64 * radix;
            while (length < p - 2) length *= 2;
            if (!plan.length || length < plan.length) plan.length = length, plan.radix = radix;
        }
        plan.stride = 2 * plan.length + 144;
        if (error(plan) >= 0.5) plan.parts = 2;
        return plan;
    }

    // x and c have p real digits at most, and a digit of the product sums as many correlations as there are digits.
    static double error(const Fourier& plan) {
        const double levels = std::log2(double(plan.length / plan.radix)) + (plan.radix == 2 ? 1 : 5);
        const double x_digit = plan.p / 2 + 1, c_digit = plan.parts == 1 ? x_digit : plan.half_base / 2 + 1;
        const double first_order = 3 * levels * (3 * 0x1p-53 + UnitRoots::error) + 8 * 0x1p-53;
        return double(plan.digits) * plan.p * x_digit * c_digit * first_order * 1.001;
    }

    const Lanes& lanes_;
    const Ring<1>& ring_;
    Fourier plan_;
    const std::shared_ptr<const FourierTwiddles> twiddles_;
    Buffer<double> spectra_;
};

}  // namespace pfl
