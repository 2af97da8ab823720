// The recurrence of recurrence.hpp and the change of basis of stream.hpp, with one prime in each vector lane.
//
// A number is a list of digits in base p, held in doubles. The quotient by p of a number below 2^51.6 is estimated
// within 1/2 + 1/p, so a digit is at most p/2 + 1 in size. A coefficient is cut into limbs of as many digits as keep
// the absolute sum of a step's limbs and its divisor, times p/2 + 1, below 2^51; with its carry, a sum is then below
// 2^51.6. `loop_is_exact` grants that for limbs of one digit, and bounds the product of a digit with n. So nothing
// rounds.
#pragma once

#include <cmath>
#include <optional>

#include "arithmetic/buffer.hpp"
#include "arithmetic/digit_ring.hpp"
#include "many_primes/loop_bound.hpp"

namespace pfl {

// A column of the term `lag` steps back, times a coefficient for each lane.
struct LaneProduct {
    std::size_t lag, column;
    std::vector<DigitRing::Digits> coefficients;
};

// A sum of those, in the form that the vector code takes. Limbs that vanish in every lane are left out.
class LaneSum {
public:
    // `divisor` is the size of what the sum will be divided by.
    LaneSum(const std::vector<LaneProduct>& products, const std::vector<u64>& primes, const PrimeLanesState& state,
            std::size_t digits, double divisor) {
        const double p = double(*std::max_element(primes.begin(), primes.end()));
        std::vector<double> limbs;
        for (std::size_t limb_digits = std::max(2, int(52 / std::log2(p))) - 1;; --limb_digits) {
            const double size = cut(products, primes, state, digits, limb_digits, limbs);
            if ((size + divisor + 1) * (p / 2 + 1) < 0x1p51) break;
            if (limb_digits == 1) throw std::invalid_argument("the vector loop would round at these primes");
        }
        coefficients_ = Buffer<double>(limbs.size(), false);
        std::copy(limbs.begin(), limbs.end(), coefficients_.data());
    }

    DigitSum view() const { return {products_.data(), ends_.data(), coefficients_.data()}; }

private:
    // Returns a bound on the absolute sum of the limbs in a lane.
    double cut(const std::vector<LaneProduct>& products, const std::vector<u64>& primes, const PrimeLanesState& state,
               std::size_t digits, std::size_t limb_digits, std::vector<double>& limbs) {
        products_.clear(), ends_.clear(), limbs.clear();
        double size = 0;
        for (std::size_t low = 0; low <= digits; ++low) {
            for (std::size_t k = 0; low % limb_digits == 0 && k < products.size(); ++k) {
                double largest = 0;
                for (std::size_t lane = 0; lane < primes.size(); ++lane) {
                    const auto& coefficient = products[k].coefficients[lane];
                    double limb = 0;
                    for (std::size_t l = std::min(low + limb_digits, digits); l-- > low;)
                        limb = limb * double(primes[lane]) + double(coefficient[l]);
                    limbs.push_back(limb), largest = std::max(largest, std::abs(limb));
                }
                const auto offset = std::int32_t(products[k].column * state.room) - std::int32_t(low);
                if (largest) products_.push_back({std::uint32_t(products[k].lag), offset});
                limbs.resize(products_.size() * primes.size());
                size += largest;
            }
            ends_.push_back(products_.size());
        }
        return size;
    }

    std::vector<DigitSum::Product> products_;
    std::vector<std::size_t> ends_;
    Buffer<double> coefficients_;
};

// The terms of some primes. Its user gives the `state` a place for them to go, and sees each lane past p, 2p, ...
class PrimeLanes {
public:
    struct Shape {
        std::size_t order, rows, depth, digits, kept;
        bool graded;
    };

    // There is a prime for each lane of one or two vectors. The term at n = 0 is (pe)^j, or e^j if graded.
    PrimeLanes(const Lanes& lanes, std::vector<u64> lane_primes, const Shape& shape)
        : primes(std::move(lane_primes)), lanes_(lanes), constants_(3 * primes.size()) {
        state.order = shape.order, state.rows = shape.rows, state.depth = shape.depth, state.graded = shape.graded;
        state.digits = shape.digits, state.kept = shape.kept, state.room = (shape.digits + 1) / 2 * 2 + 1;
        state.packs = primes.size() / lanes.width;
        terms_ = ring_of(shape.depth);
        state.primes = constants_.data(), state.terms = terms_.data();
        std::copy(primes.begin(), primes.end(), constants_.data());
        for (std::size_t lane = 0; lane < primes.size(); ++lane)
            for (std::size_t i = 0; i < shape.rows; ++i)
                if (const std::size_t l = shape.graded ? 0 : i; l < shape.digits) digit(0, i, i, l, lane) = 1;
    }

    DigitRing ring(std::size_t lane) const { return {i64(primes[lane]), state.digits}; }

    // Room for a term and so many before it.
    Buffer<double> ring_of(std::size_t depth) const {
        return Buffer<double>((depth + 1) * state.rows * (state.order + 1) * state.room * primes.size());
    }

    // Column b of a term is the sum of these, over the divisor of its lane. That goes into the coefficients if it is
    // long, or if they have too few digits for a division to pay.
    void set_step(std::vector<LaneProduct> products, const std::vector<DigitRing::Digits>& divisors) {
        double largest = 0;
        bool has_divisor = false;
        for (std::size_t lane = 0; lane < primes.size(); ++lane) {
            const DigitRing own = ring(lane);
            double value = 0;
            for (std::size_t l = own.count; l-- > 0;) value = value * double(own.p) + double(divisors[lane][l]);
            if (own.count <= 3 || !(std::abs(value) * double(own.p) < 0x1p45)) {
                const auto inverse = own.quotient(own.of({1}), divisors[lane]);
                for (auto& product : products)
                    product.coefficients[lane] = own.product(product.coefficients[lane], inverse);
                value = 1;
            }
            constants_[primes.size() + lane] = value;
            constants_[2 * primes.size() + lane] = double(own.quotient(own.of({1}), own.of({i64(value)}))[0]);
            largest = std::max(largest, std::abs(value)), has_divisor |= value != 1;
        }
        state.divisor = has_divisor ? constants_.data() + primes.size() : nullptr;
        state.step = step_.emplace(products, primes, state, state.digits, largest).view();
    }

    // Computes the terms after n, and sends out those from n on.
    void advance(u64 n, std::size_t count) const { lanes_.advance_primes(state, n + 1, count); }

    double& digit(u64 n, std::size_t i, std::size_t j, std::size_t l, std::size_t lane) const {
        const std::size_t row = n % (state.depth + 1) * state.rows + i;
        return terms_[((row * (state.order + 1) + j) * state.room + 1 + l) * primes.size() + lane];
    }

    // At n = mp the vector step has left column b, and zeros in the others. The divisor is p (m + e).
    void cross_multiple_of_p(u64 n, std::size_t lane) const {
        const DigitRing own = ring(lane);
        const auto m = own.of({i64(n / primes[lane])});
        DigitRing::Digits x(own.count);
        for (std::size_t j = state.order; j-- > 0;)
            for (std::size_t i = 0; i < state.rows; ++i) {
                if (digit(n, i, j + 1, 0, lane)) throw Inconsistent("the periods are not p-adically integral");
                for (std::size_t l = 0; l < own.count; ++l) {
                    x[l] = l + 1 < own.count ? i64(digit(n, i, j + 1, l + 1, lane)) : 0;
                    if (i) x[l] -= i64(digit(n, i - 1, j, l, lane));
                }
                const auto y = own.quotient(x, m);
                for (std::size_t l = 0; l < own.count; ++l) digit(n, i, j, l, lane) = double(y[l]);
            }
    }

    const std::vector<u64> primes;
    PrimeLanesState state{};

private:
    const Lanes& lanes_;
    Buffer<double> constants_, terms_;
    std::optional<LaneSum> step_;
};

}  // namespace pfl
