// The partial sums at every prime by the recurrence itself, with one prime in each vector lane.
#pragma once

#include "many_primes/fibre.hpp"
#include "many_primes/prime_lanes.hpp"

namespace pfl {

// The primes of two vectors. Spare lanes repeat the last of them.
template <int W>
class PrimeLoop {
public:
    PrimeLoop(const FibreProblem& problem, std::size_t first, const Lanes& lanes, PartialSums<W>& sums)
        : problem_(problem),
          sums_(sums),
          width_(pack_width(lanes)),
          first_(first),
          count_(std::min(width_, problem.primes.size() - first)),
          recurrence_(lanes, lane_primes(),
                      {std::size_t(problem.order()), std::size_t(problem.terms), std::size_t(problem.depth()),
                       digits_after(0), std::size_t(problem.digits), false}),
          lane_sums_(problem.digits * problem.terms * problem.digits * width_) {
        for (std::size_t lane = 0; lane < count_; ++lane) {
            const u64 p = prime(lane), degree = problem.degrees[first + lane];
            for (u64 m = 0; m * p <= degree; ++m) {
                if (m) events_.push_back({m * p, true, lane, m});
                events_.push_back({degree - m * p + 1, false, lane, m});
            }
        }
        std::sort(events_.begin(), events_.end(), [](const Event& x, const Event& y) { return x.n < y.n; });
        if (!loop_is_exact(prime(count_ - 1), problem.order(), problem.depth(), digits_after(0), events_.back().n))
            throw std::invalid_argument("the vector loop would round at these primes");
        recurrence_.state.sums = lane_sums_.data();
        set_step();
    }

    static std::size_t pack_width(const Lanes& lanes) { return 2 * lanes.width; }

    // `goes_on` is asked now and then.
    template <class Check>
    void run(Check goes_on) {
        u64 n = 0;
        for (const Event& event : events_) {
            while (n < event.n) {
                if (!goes_on()) return;
                const std::size_t count = std::min<u64>(PrimeLanesState::batch, event.n - n);
                recurrence_.state.digits = digits_after(n);
                recurrence_.advance(n, count);
                n += count;
            }
            event.crosses ? recurrence_.cross_multiple_of_p(n, event.lane) : record(event);
        }
    }

private:
    // At n, one lane passes m p, or has all its sums for G_m.
    struct Event {
        u64 n;
        bool crosses;
        std::size_t lane;
        u64 m;
    };

    u64 prime(std::size_t lane) const { return problem_.primes[first_ + lane]; }

    std::vector<u64> lane_primes() const {
        std::vector<u64> primes;
        for (std::size_t lane = 0; lane < width_; ++lane) primes.push_back(prime(std::min(lane, count_ - 1)));
        return primes;
    }

    // The multiples of p that are still to come cost b digits together; recurrence.hpp says why.
    std::size_t digits_after(u64 n) const {
        for (std::size_t lane = 0; lane < count_; ++lane)
            if (problem_.degrees[first_ + lane] / prime(lane) > n / prime(lane))
                return problem_.digits + problem_.order();
        return problem_.digits;
    }

    // With phi = u / v and depth d, the coefficients are -P_k u^k v^(d - k), and the divisor is s v^d.
    void set_step() {
        const std::size_t depth = problem_.depth(), columns = problem_.order() + 1;
        std::vector<LaneProduct> products;
        for (std::size_t k = 0; k < depth * columns; ++k) products.push_back({k / columns + 1, k % columns, {}});
        std::vector<DigitRing::Digits> divisors;
        for (std::size_t lane = 0; lane < width_; ++lane) {
            const DigitRing ring = recurrence_.ring(lane);
            const auto u = ring.of(problem_.numerator), v = ring.of(problem_.denominator);
            auto scale = ring.of({-1}), divisor = ring.of(problem_.coefficients[0].back());
            for (std::size_t k = 0; k < depth; ++k) scale = ring.product(scale, v), divisor = ring.product(divisor, v);
            for (LaneProduct& product : products) {
                if (!product.column) scale = ring.quotient(ring.product(scale, u), v);
                const auto coefficient = ring.of(problem_.coefficients[product.lag].at(product.column));
                product.coefficients.push_back(ring.product(coefficient, scale));
            }
            divisors.push_back(divisor);
        }
        recurrence_.set_step(std::move(products), divisors);
    }

    void record(const Event& event) const {
        const Ring<W> ring(prime(event.lane), problem_.digits);
        const Words<W> p = ring.to_form(ring.p);
        const std::size_t digits = problem_.digits;
        Words<W>* out = sums_.at(first_ + event.lane, event.m);
        for (std::size_t cell = 0; cell < digits * problem_.terms; ++cell, ++out)
            for (std::size_t l = digits; l-- > 0;) {
                const i64 digit = i64(lane_sums_[(cell * digits + l) * width_ + event.lane]);
                const Words<W> size = ring.to_form(u64(std::abs(digit))), above = ring.multiply(*out, p);
                *out = digit < 0 ? ring.subtract(above, size) : ring.add(above, size);
            }
    }

    const FibreProblem& problem_;
    PartialSums<W>& sums_;
    const std::size_t width_, first_, count_;
    PrimeLanes recurrence_;
    Buffer<double> lane_sums_;
    std::vector<Event> events_;
};

template <int W>
void sums_by_loop(const FibreProblem& problem, const Lanes& lanes, Control& control, PartialSums<W>& sums) {
    const std::size_t width = PrimeLoop<W>::pack_width(lanes), packs = (problem.primes.size() + width - 1) / width;
    // The work up to a pack, as a share of the whole.
    std::vector<double> before{0};
    for (std::size_t pack = 0; pack < packs; ++pack)
        before.push_back(before.back() + double(problem.degrees[pack * width] + 1));
    control.stand_at(0);
    control.for_each(packs, [&](std::size_t pack, int worker) {
        PrimeLoop<W>(problem, pack * width, lanes, sums).run([&] {
            if (worker == 0) control.stand_at(before[pack] / before.back());
            return !control.stopping;
        });
    });
}

}  // namespace pfl
