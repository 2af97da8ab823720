// Two ways to sum products modulo p^digits, with one interface. The recurrence takes limbs wherever they fit.
#pragma once

#include "system/system.hpp"

namespace pfl {

// Montgomery's form, for any precision.
template <int W>
class InWords {
public:
    using Value = Words<W>;
    using Sum = ProductSum<W>;

    InWords(const SystemProblem& problem, u64)
        : ring_(problem.p, problem.digits),
          kept_(problem.p, problem.kept),
          divide_(problem.p, 1, problem.digits, unbounded),
          one_(ring_.widened(ring_.one)) {}

    Value value(const Words<W>& plain) const { return ring_.to_form(plain); }
    // The second factor of a product, from Montgomery's form.
    Value factor(const Words<W>& form) const { return ring_.widened(form); }
    static bool is_short(const Value&) { return false; }
    Words<W> kept(const Value& x) const { return kept_.from_form(x); }

    PFL_INLINE Sum sum(const Value& x) const {
        Sum total;
        total.add(x, one_);
        return total;
    }
    template <bool Short = false>
    PFL_INLINE static void add(Sum& total, const Value& x, const Value& factor) {
        total.add(x, factor);
    }
    PFL_INLINE Value reduce(const Sum& total) const { return ring_.reduce(total); }
    // x + y factor. In a Jordan chain the factor is often 1.
    PFL_INLINE Value plus(const Value& x, const Value& y, const Value& factor) const {
        if (factor == one_) return ring_.add(x, y);
        Sum product;
        product.add(y, factor);
        return ring_.add(x, reduce(product));
    }
    Value over_p(const Value& x) const { return divide_(x); }

    static constexpr bool has_cheap_sums = false;
    // How many products a sum may have.
    static constexpr u64 room = u64(1) << 62;

private:
    const Ring<W> ring_, kept_;
    const ExactDivider<W> divide_;
    const Value one_;
};

// L signed limbs in base m, a power of p. A product then needs only L (L + 1) / 2 products of words, or L with a short
// factor, and no carries.
//
// A limb of a value is below 2m in size, and one of a factor at most m / 2. So with a value to start from and the carry
// from below, each limb of a sum of k products is below L (k + 1) m^2, which `room` keeps below 2^61 m. Take
// m / 4 <= 2^s < m / 2. The sum over 2^s then fits a word, and its quotient by m is estimated from that with an error
// between -1/2 and 2: less than 1/2 from the dropped bits, 1/2 either way from the reciprocal, and 1 from the floor.
template <int W, int L>
class InLimbs {
public:
    using Value = std::array<i64, L>;
    using Sum = std::array<i128, L>;

    static bool fits(const SystemProblem& problem, u64 products) {
        return limb_digits(problem) * std::log2(double(problem.p)) + std::log2(double(L * (products + 1))) < 60.99;
    }

    InLimbs(const SystemProblem& problem, u64 products)
        : room(products),
          ring_(problem.p, problem.digits),
          kept_(problem.p, problem.kept),
          m_(i64(integer_power<1>(problem.p, limb_digits(problem))[0])),
          shift_(62 - __builtin_clzll(u64(m_))),
          reciprocal_(i64((u128(1) << (64 + shift_)) / u64(m_))),
          is_kept_in_a_limb_(problem.kept <= limb_digits(problem)) {}

    // The residue of least size, so that a small negative number is short too.
    Value value(Words<W> plain) const {
        const Words<W> opposite = ring_.subtract(Words<W>{}, plain);
        const i64 sign = less(opposite, plain) ? -1 : 1;
        if (sign < 0) plain = opposite;
        Value x;
        i64 carry = 0;
        for (i64& limb : x) {
            u64 rest = 0;
            for (int i = W; i-- > 0;) {
                const u128 part = (u128(rest) << 64) | plain[i];
                plain[i] = u64(part / u64(m_)), rest = u64(part) - plain[i] * u64(m_);
            }
            limb = i64(rest) + carry;
            carry = 2 * limb > m_;
            limb = sign * (limb - carry * m_);
        }
        return x;
    }
    Value factor(const Words<W>& form) const { return value(ring_.from_form(form)); }
    static bool is_short(const Value& x) { return x == Value{x[0]}; }

    PFL_INLINE Words<W> kept(const Value& x) const {
        if (is_kept_in_a_limb_) return {u64(x[0] + m_) % kept_.modulus[0]};
        const Value limbs = positive(x);
        Words<W> total{};
        for (int i = L; i-- > 0;)
            total = kept_.add(kept_.multiply(total, base_), kept_.multiply(Words<W>{u64(limbs[i])}, kept_.one));
        return total;
    }

    PFL_INLINE static Sum sum(const Value& x) {
        Sum total;
        PFL_UNROLL for (int i = 0; i < L; ++i) total[i] = x[i];
        return total;
    }
    template <bool Short = false>
    PFL_INLINE static void add(Sum& total, const Value& x, const Value& factor) {
        PFL_UNROLL for (int j = 0; j < (Short ? 1 : L); ++j)
            PFL_UNROLL for (int i = 0; i + j < L; ++i) total[i + j] += i128(x[i]) * factor[j];
    }
    // Each limb comes out above -m / 2 and below 2m.
    PFL_INLINE Value reduce(const Sum& total) const {
        Value x;
        i64 carry = 0;
        PFL_UNROLL for (int i = 0; i < L; ++i) {
            const i128 limb = total[i] + carry;
            const u64 high = u64(u128(limb) >> 64) << (-shift_ & 63) | u64(limb) >> (shift_ & 63);
            carry = i64((i128(i64(high)) * reciprocal_) >> 64);
            x[i] = i64(u64(limb) - u64(carry) * u64(m_));
        }
        return x;
    }

    Value over_p(const Value& x) const {
        Value limbs = positive(x);
        const i64 p = i64(ring_.p);
        if (limbs[0] % p) throw Inconsistent(unbounded);
        for (int i = 0; i < L; ++i) limbs[i] = limbs[i] / p + (i + 1 < L ? limbs[i + 1] % p * (m_ / p) : 0);
        return limbs;
    }

    static constexpr bool has_cheap_sums = true;
    const u64 room;

private:
    static int limb_digits(const SystemProblem& problem) { return (problem.digits + L - 1) / L; }

    // The same residue, with each limb in [0, m).
    Value positive(Value x) const {
        i64 carry = 0;
        for (i64& limb : x) {
            limb += carry;
            carry = limb < 0 ? -1 : (limb >= m_) + (limb >= 2 * m_);
            limb -= carry * m_;
        }
        return x;
    }

    const Ring<W> ring_, kept_;
    const i64 m_;
    const int shift_;
    const i64 reciprocal_;
    const bool is_kept_in_a_limb_;
    const Words<W> base_ = kept_.to_form(u64(m_));
};

}  // namespace pfl
