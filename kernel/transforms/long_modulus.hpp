// Montgomery's reduction of long integers. It multiplies all that it is given by one unit, which their ratios ignore.
#pragma once

#include "transforms/long_products.hpp"

namespace pfl {

class LongModulus {
public:
    LongModulus() = default;

    // The modulus is odd, and at least a digit shorter than the room.
    LongModulus(std::vector<float> modulus, std::size_t room, Multiplier& multiply)
        : room_(room), modulus_(std::move(modulus)) {
        if (modulus_.size() >= room) throw std::logic_error("a modulus does not fit its room");
        modulus_.resize(room);
        inverse_ = {float(low_bits(i64(two_adic_inverse(Words<1>{u64(i64(modulus_[0]))})[0]), multiply.bits))};
        // Newton's iteration: if modulus y = 1 + B^k r, the next k digits are those of -y r.
        for (std::size_t known = 1; known < room; known *= 2) {
            std::vector<float> error = multiply.product({modulus_.begin(), modulus_.begin() + 2 * known}, inverse_);
            error.resize(2 * known);
            std::vector<float> next = multiply.product({error.begin() + known, error.end()}, inverse_);
            next.resize(known);
            for (float digit : next) inverse_.push_back(-digit);
        }
    }

    // Each number becomes its sum in the recipe, with the multiplier's left factors. Those are two digits short of the
    // room, which leaves the sums below 0.27 B^(2 room).
    void multiply_into(const Numbers& numbers, const Recipe& recipe, Multiplier& multiply) const {
        const Shifter shifter(*this, multiply);
        float* const sum = shifter.spare();
        multiply.times(
            numbers, recipe, [=](std::size_t) { return sum; },
            [&](std::size_t index, const float*) { shifter.shift_out(sum, sum + room_, numbers[index]); });
    }

    // Reduces numbers with more room, a piece at a time.
    void reduce(const Numbers& numbers, const Recipe& own, const Numbers& out, Multiplier& multiply) const {
        const Shifter shifter(*this, multiply);
        float* const low = shifter.spare();
        std::size_t longest = 0;
        for (std::size_t index = 0; index < numbers.count; ++index)
            for (std::size_t size = numbers.room; size > longest; --size)
                if (numbers[index][size - 1] != 0) longest = size;
        for (std::size_t index = 0; index < numbers.count; ++index) {
            std::fill_n(out[index], room_, 0.f);
            for (std::size_t done = 0; done < longest && own.terms_of(index); done += room_) {
                std::transform(out[index], out[index] + room_, numbers[index] + done, low, std::plus<>());
                shifter.shift_out(low, nullptr, out[index]);
            }
        }
    }

private:
    // The spectra of the modulus and of its inverse, for as long as one group of numbers needs them.
    class Shifter {
    public:
        Shifter(const LongModulus& own, Multiplier& multiply)
            : multiply_(multiply),
              room_(own.room_),
              spectra_(multiply.spare_spectra(5 * room_)),
              digits_(multiply.spare_digits(4 * room_)) {
            multiply.to_spectrum(2 * room_, own.inverse_.data(), room_, spectra_ + 2 * room_);
            multiply.to_spectrum(room_, own.modulus_.data(), room_, spectra_ + 4 * room_);
        }

        float* spare() const { return digits_ + 2 * room_; }

        // With R = B^room, out = (low + R high - q modulus) / R, where q = low / modulus modulo R. That is small enough
        // to be known from its residue modulo R + 1, where R is -1. The digits of `low` may be twice the usual size.
        void shift_out(const float* low, const float* high, float* out) const {
            multiply_.to_spectrum(2 * room_, low, room_, spectra_);
            multiply_.to_digits(2 * room_, spectra_, spectra_ + 2 * room_, nullptr, digits_);
            multiply_.to_spectrum(room_, digits_, room_, spectra_);
            if (high)
                std::transform(high, high + room_, low, out, std::minus<>());
            else
                std::transform(low, low + room_, out, std::negate<>());
            multiply_.to_digits(room_, spectra_, spectra_ + 4 * room_, out, out);
        }

    private:
        const Multiplier& multiply_;
        const std::size_t room_;
        double* const spectra_;
        float* const digits_;
    };

    std::size_t room_ = 0;
    std::vector<float> modulus_, inverse_;
};

}  // namespace pfl
