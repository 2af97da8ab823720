// Sums of products of long integers, by the complex Fourier transform. Each factor is transformed once.
//
// A number is a list of digits in a base B = 2^bits, held in floats, each at most B/2 + 4 in size. A product is taken
// modulo B^length + 1, with the upper half of the digits as the imaginary parts of the lower. It is the true product
// if that is below 0.48 B^length in size, since the digits then allow no other residue.
//
// With n levels of butterflies, a column of a sum of T products is off by less than T |x| |y| (3n (e + 2e + t) +
// (2T + 8) e), in the notation of digit_correlation.hpp; the 2T is for the sum. While that is below 1/2, rounding gives
// the integer. The columns are then below 2^45, and from 11 bits on three rounds of carries make digits of them.
#pragma once

#include "arithmetic/long_integers.hpp"
#include "transforms/digit_correlation.hpp"

namespace pfl {

constexpr int least_digit_bits = 11, most_digit_bits = 19;

// Whether sums of so many products are exact, for factors of up to `room` digits.
inline bool products_are_exact(int bits, std::size_t room, std::size_t terms) {
    const double digit = std::ldexp(0.5, bits) + 4, levels = std::log2(double(room));
    const double first_order = 3 * levels * (3 * 0x1p-53 + UnitRoots::error) + (2 * double(terms) + 8) * 0x1p-53;
    return bits >= least_digit_bits && double(terms) * double(room) * digit * digit * first_order * 1.001 < 0.5;
}

// Several numbers, each with the same room: a power of two of digits.
struct Numbers {
    float* operator[](std::size_t index) const { return digits + index * room; }

    float* digits;
    std::size_t count, room;
};

// Each output is a sum of terms left[i] right[j]. There are as many outputs as factors on the right.
struct Recipe {
    void add(std::size_t left, std::size_t right) { pairs.push_back({std::uint32_t(left), std::uint32_t(right)}); }
    void end_sum() { ends.push_back(pairs.size()); }
    std::size_t terms_of(std::size_t sum) const { return ends[sum] - (sum ? ends[sum - 1] : 0); }

    std::vector<SpectraTask::Pair> pairs;
    std::vector<std::size_t> ends;
};

// Block 1 is x^n - i, and the halves of block h are the blocks 2h and 2h + 1. That holds for every n, so the twiddles
// for factors of `room` digits serve all shorter ones. Threads share them.
class LongTwiddles {
public:
    LongTwiddles(const Lanes& chosen, int digit_bits, std::size_t room)
        : lanes(chosen), bits(digit_bits), block_(2 * room / lanes.width), leaf_(4 * room) {
        const std::size_t width = lanes.width;
        const UnitRoots unit(4 * room);
        for (std::size_t block = 1, reversed = 0, level = 1; block < room; ++block) {
            if (block == 2 * level) level *= 2;
            double re, im;
            unit.put((1 + 4 * reversed) * (room / level / 2), re, im);
            if (block < room / width) block_[2 * block] = re, block_[2 * block + 1] = im;
            for (std::size_t blocks = 1; blocks < width; blocks *= 2)
                if (const std::size_t vector = block / blocks; vector >= width && vector < 2 * room / width) {
                    double* cell =
                        &leaf_[(vector / width * width + blocks + block % blocks) * 2 * width + vector % width];
                    cell[0] = re, cell[width] = im;
                }
            std::size_t bit = level / 2;
            for (; bit & reversed; bit /= 2) reversed ^= bit;
            reversed |= bit;
        }
        plan = {std::ldexp(1.0, bits), block_.data(), leaf_.data()};
    }

    const Lanes& lanes;
    const int bits;
    LongFourier plan;

private:
    Buffer<double> block_, leaf_;
};

// Memory that is kept from one use to the next.
template <class T>
class Scratch {
public:
    T* at_least(std::size_t count) {
        if (count > size_) memory_ = {}, memory_ = Buffer<T>(size_ = count, false);
        return memory_.data();
    }

private:
    Buffer<T> memory_;
    std::size_t size_ = 0;
};

// One thread's multiplier.
class Multiplier {
public:
    explicit Multiplier(const LongTwiddles& twiddles)
        : bits(twiddles.bits), lanes_(twiddles.lanes), plan_(twiddles.plan) {}

    // The left factors of the products that follow, which have this length. A recipe says which of them are not 0.
    void take_left(const Numbers& left, const Recipe& own, std::size_t length, std::size_t most_rights) {
        // The padding keeps the spectra out of each other's cache sets.
        length_ = length, stride_ = length + 8 * lanes_.width, lefts_ = left.count;
        left_ = spectra_.at_least((lefts_ + most_rights) * stride_ + most_rights * SpectraTask::tile);
        transform(left, own, left_);
    }

    // Calls take(index, digits) for each sum that is not empty, with its digits where place(index) says.
    template <class Place, class Take>
    void times(const Numbers& right, const Recipe& recipe, Place place, Take take) {
        double* const sums = left_ + lefts_ * stride_;
        transform(right, recipe, sums);
        lanes_.multiply_spectra({recipe.pairs.data(), recipe.ends.data(), lefts_, right.count, length_, stride_, left_,
                                 sums, sums + right.count * stride_});
        for (std::size_t index = 0; index < right.count; ++index)
            if (recipe.terms_of(index)) {
                to_digits(length_, sums + index * stride_, nullptr, nullptr, place(index));
                take(index, place(index));
            }
    }

    // The product of two numbers without leading zeros, whose lengths add up to no more than the twiddles allow.
    std::vector<float> product(std::vector<float> x, std::vector<float> y) {
        const std::size_t length = room_for(x.size() + y.size());
        double* const first = spare_spectra(2 * length);
        x.resize(length), y.resize(length);
        to_spectrum(length, x.data(), length, first), to_spectrum(length, y.data(), length, first + length);
        to_digits(length, first, first + length, nullptr, x.data());
        while (!x.empty() && x.back() == 0) x.pop_back();
        return x;
    }

    void to_spectrum(std::size_t length, const float* digits, std::size_t count, double* out) const {
        lanes_.spectrum_of_digits(plan_, length, digits, count, out);
    }

    void to_digits(std::size_t length, double* spectrum, const double* factor, const float* addend, float* out) const {
        lanes_.digits_of_spectrum(plan_, length, spectrum, factor, addend, out);
    }

    // Room that the left factors do not use.
    double* spare_spectra(std::size_t count) { return spare_spectra_.at_least(count); }
    float* spare_digits(std::size_t count) { return spare_digits_.at_least(count); }

    static std::size_t room_for(std::size_t digits) {
        std::size_t room = LongFourier::least_length;
        while (room < digits) room *= 2;
        return room;
    }

    const int bits;

private:
    void transform(const Numbers& numbers, const Recipe& own, double* out) const {
        for (std::size_t index = 0; index < numbers.count; ++index)
            if (own.terms_of(index)) to_spectrum(length_, numbers[index], numbers.room, out + index * stride_);
    }

    const Lanes& lanes_;
    const LongFourier plan_;
    Scratch<double> spectra_, spare_spectra_;
    Scratch<float> spare_digits_;
    double* left_ = nullptr;
    std::size_t lefts_ = 0, length_ = 0, stride_ = 0;
};

}  // namespace pfl
