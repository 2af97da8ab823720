// Montgomery's reduction of long integers. It multiplies all that it is given by one unit, which their ratios ignore.
#pragma once

#include "transforms/long_products.hpp"

namespace pfl {

class LongModulus {
public:
    explicit LongModulus(LongInteger odd) : modulus_(std::move(odd)) {
        inverse_ = {low_limb(i64(two_adic_inverse(Words<1>{u64(modulus_.at(0))})[0]))};
    }

    std::size_t size() const { return modulus_.size(); }

    // Each number divided by the same power of 2, in about as many limbs as the modulus has.
    LongArray reduced(const LongArray& numbers, Multiplier& multiply) {
        const std::size_t longest = numbers.longest();
        if (longest <= size() + 1) return numbers;
        const std::size_t shift = longest - size(), room = longest + 2;
        LongArray work(numbers.count(), room), out(numbers.count(), size() + 2);
        for (std::size_t index = 0; index < numbers.count(); ++index) work.set(index, numbers[index]);
        if (size() <= longest_by_limbs)
            clear_by_limbs(work, shift, room);
        else
            clear_by_pieces(work, shift, room, multiply);
        for (std::size_t index = 0; index < numbers.count(); ++index)
            out.set(index, {work.limbs(index) + shift, size() + 2});
        return out;
    }

private:
    static constexpr std::size_t longest_by_limbs = 48;

    // Both subtract the multiple of the modulus that makes the lowest `shift` limbs 0.
    void clear_by_limbs(LongArray& work, std::size_t shift, std::size_t room) const {
        std::vector<i64> quotient(shift);
        for (std::size_t index = 0; index < work.count(); ++index) {
            i64* x = work.limbs(index);
            i128 column = 0;
            for (std::size_t i = 0; i < room; ++i) {
                column += x[i];
                for (std::size_t j = i < size() ? 0 : i - size() + 1; j < std::min(i, shift); ++j)
                    column -= i128(quotient[j]) * modulus_[i - j];
                if (i < shift) {
                    quotient[i] = low_limb(i64(u64(column) * u64(inverse_[0])));
                    column -= i128(quotient[i]) * modulus_[0];
                }
                x[i] = take_limb(column);
            }
        }
    }

    // With x the lowest k limbs and m = x / modulus modulo B^k, x - m modulus is B^k h. Since h is no longer
    // than the modulus, it is enough to know that modulo B^period - 1, where dividing by B^k is a rotation.
    void clear_by_pieces(LongArray& work, std::size_t shift, std::size_t room, Multiplier& multiply) {
        const std::size_t period = Multiplier::length_for(size() + 2);
        const Recipe scaling = Recipe::scaling(work.count(), 2);
        const LongArray modulus(modulus_);
        LongInteger high(period);
        for (std::size_t done = 0, piece; done < shift; done += piece) {
            piece = std::min(period, shift - done);
            LongArray low(work.count(), piece);
            for (std::size_t index = 0; index < work.count(); ++index)
                low.set(index, {work.limbs(index) + done, piece});
            LongArray product = multiply(low, LongArray(inverse(piece, multiply)), scaling);
            for (std::size_t index = 0; index < work.count(); ++index) low.set(index, product[index].lowest(piece));
            product = {};
            product = multiply(low, modulus, scaling, period);
            for (std::size_t index = 0; index < work.count(); ++index) {
                i64* const x = work.limbs(index) + done;
                const LongView multiple = product[index];
                std::fill(high.begin(), high.end(), 0);
                for (std::size_t i = 0; i < piece; ++i) high[(i - piece) & (period - 1)] = x[i];
                for (std::size_t i = 0; i < multiple.size; ++i) high[(i - piece) & (period - 1)] -= multiple.limbs[i];
                i64 carry = 0;
                for (std::size_t i = 0; i < period || carry; ++i) {
                    carry += high[i & (period - 1)];
                    high[i & (period - 1)] = take_limb(carry);
                }
                for (std::size_t i = 0; done + piece + i < room && (i < period || carry); ++i) {
                    carry += x[piece + i] + (i < period ? high[i] : 0);
                    x[piece + i] = take_limb(carry);
                }
            }
        }
    }

    // 1 / modulus to `count` limbs, by Newton's iteration: if modulus y = 1 + B^k r, the next limbs are those of -y r.
    LongView inverse(std::size_t count, Multiplier& multiply) {
        if (count > inverse_.size()) {
            inverse((count + 1) / 2, multiply);
            const std::size_t known = inverse_.size(), more = count - known;
            LongInteger error = multiply(LongView(modulus_).lowest(count), inverse_);
            error.resize(count);
            LongInteger next = multiply(LongView(inverse_).lowest(more), {error.data() + known, more});
            next.resize(more);
            multiply_add(next.data(), more, -1, {nullptr, 0});
            inverse_.insert(inverse_.end(), next.begin(), next.end());
        }
        return LongView(inverse_).lowest(count);
    }

    LongInteger modulus_, inverse_;
};

}  // namespace pfl
