// Rows of Euler factors as CSV. Python gives the functional equation, as the source of each later coefficient.
#pragma once

#include <map>
#include <string>

#include "arithmetic/buffer.hpp"
#include "arithmetic/residue.hpp"

namespace pfl {

// The eight digits of x < 10^8, one in each byte in the order of text. Each division halves all its groups at once.
PFL_INLINE u64 eight_digits(u64 x) {
    const u64 fours = x / 10000 | x % 10000 << 32, hundreds = (fours * 10486 >> 20) & 0x7f0000007f;
    const u64 twos = hundreds | (fours - 100 * hundreds) << 16, tens = (twos * 103 >> 10) & 0xf000f000f000f;
    return tens | (twos - 10 * tens) << 8;
}

// Writes them but the first `skipped`. It may overwrite the bytes that follow, up to eight in all.
PFL_INLINE char* write_digits(u64 digits, int skipped, char* out) {
    const u64 text = (digits + 0x3030303030303030) >> 8 * skipped;
    for (int i = 0; i < 8; ++i) out[i] = char(text >> 8 * i);
    return out + 8 - skipped;
}

// The same without leading zeros.
PFL_INLINE char* write_leading(u64 x, char* out) {
    const u64 digits = eight_digits(x);
    return write_digits(digits, __builtin_ctzll(digits | u64(1) << 56) / 8, out);
}

PFL_INLINE char* write_natural(u64 x, char* out) {
    constexpr u64 group = 100000000;
    if (x < group) return write_leading(x, out);
    const u64 upper = x / group;
    out = upper < group ? write_leading(upper, out)
                        : write_digits(eight_digits(upper % group), 0, write_leading(upper / group, out));
    return write_digits(eight_digits(x % group), 0, out);
}

PFL_INLINE char* write_integer(i64 x, char* out) {
    const u64 negative = u64(x) >> 63;
    *out = '-';
    return write_natural((u64(x) ^ -negative) + negative, out + negative);
}

// A text that many rows repeat. It is copied in whole blocks, so it may overwrite the bytes that follow.
class Repeated {
public:
    static constexpr std::size_t block = 16;

    Repeated(const std::string& text = "") : size_(text.size()), padded_(text + std::string(block, ' ')) {}

    PFL_INLINE char* write(char* out) const {
        const char* const text = padded_.data();
        const std::size_t size = size_;
        for (std::size_t done = 0; done < size; done += block) std::memcpy(out + done, text + done, block);
        return out + size;
    }

private:
    std::size_t size_;
    std::string padded_;
};

// A natural number in base 10^8, lowest first.
class Decimal {
public:
    // From words in two's complement, of which it takes the size.
    void assign(const i64* words, std::size_t count) {
        const bool negative = words[count - 1] < 0;
        limbs_.clear();
        for (std::size_t i = count; i-- > 0;)
            for (int shift : {32, 0})
                multiply_add(u64(1) << 32, std::uint32_t((negative ? ~words[i] : words[i]) >> shift));
        if (negative) multiply_add(1, 1);
    }

    // Both are at most 2^32.
    void multiply_add(u64 factor, u64 carry) {
        for (auto& limb : limbs_) carry += limb * factor, limb = carry % base, carry /= base;
        for (; carry; carry /= base) limbs_.push_back(carry % base);
    }

    char* write(char* out) const {
        out = write_natural(limbs_.empty() ? 0 : limbs_.back(), out);
        for (std::size_t i = limbs_.size(); i-- > 1;) out = write_digits(eight_digits(limbs_[i - 1]), 0, out);
        return out;
    }

private:
    static constexpr u64 base = 100000000;
    std::vector<u64> limbs_;
};

struct CsvRows {
    struct Column {
        const i64* words;
        std::size_t width;
    };

    std::size_t count;
    const i64 *p, *phi;
    std::vector<std::string> points;  // if there are any, phi counts them
    const std::uint8_t* status;
    std::vector<std::string> statuses;
    std::vector<bool> has_factor;
    std::vector<Column> lower;
    // Each later coefficient is sign * p^power * a_source, with a_0 = 1.
    const std::int8_t* sign;
    std::vector<std::pair<int, int>> sources_and_powers;
    // The cells after the status, for the rows that follow no such rule.
    std::map<std::size_t, std::string> apart;
};

class CsvWriter {
public:
    explicit CsvWriter(const CsvRows& rows)
        : rows_(rows), statuses_(rows.statuses.begin(), rows.statuses.end()), powers_(rows.sources_and_powers.size()) {
        // A word has at most 20 digits, and a prime 10.
        std::size_t widest = 1;
        for (const auto& column : rows.lower) widest = std::max(widest, column.width), room_ += 20 * column.width + 2;
        for (const auto& [source, power] : rows.sources_and_powers) room_ += 20 * widest + 10 * power + 2;
        for (const auto* names : {&rows.points, &rows.statuses}) {
            std::size_t longest = 0;
            for (const auto& name : *names) longest = std::max(longest, name.size());
            room_ += longest;
        }
    }

    // The text, and its length.
    std::pair<Buffer<char>, std::size_t> text() {
        std::size_t size = room_ * rows_.count;
        for (const auto& cells : rows_.apart) size += cells.second.size();
        Buffer<char> text(size, false);
        char* out = text.data();
        auto apart = rows_.apart.begin();
        for (std::size_t row = 0; row < rows_.count; ++row, *out++ = '\n') {
            out = write_start(row, out);
            const bool is_apart = apart != rows_.apart.end() && apart->first == row;
            out = is_apart ? copied(apart++->second, out) : write_coefficients(row, out);
        }
        const std::size_t length = out - text.data();
        return {std::move(text), length};
    }

private:
    static char* copied(const std::string& text, char* out) { return std::copy(text.begin(), text.end(), out); }

    char* write_start(std::size_t row, char* out) {
        if (rows_.p[row] != p_) take_prime(rows_.p[row]);
        out = prime_.write(out);
        out = rows_.points.empty() ? write_integer(rows_.phi[row], out) : copied(rows_.points.at(rows_.phi[row]), out);
        *out++ = ',';
        return statuses_.at(rows_.status[row]).write(out);
    }

    void take_prime(i64 p) {
        p_ = p, prime_ = std::to_string(p) + ',';
        std::vector<char> digits(room_);
        for (std::size_t k = 0; k < powers_.size(); ++k) {
            const int power = rows_.sources_and_powers[k].second;
            const i64 one = 1;
            powers_[k].value = 1;
            for (int i = 0; i < power; ++i)
                if (__builtin_mul_overflow(powers_[k].value, p, &powers_[k].value)) powers_[k].value = 0;
            powers_[k].text = std::string(digits.data(), write_long(&one, 1, power, digits.data()));
        }
    }

    char* write_coefficients(std::size_t row, char* out) {
        if (!rows_.has_factor.at(rows_.status[row])) return std::fill_n(out, rows_.lower.size() + powers_.size(), ',');
        for (const auto& column : rows_.lower) out = write_cell(column, row, 1, 0, 1, out);
        for (std::size_t k = 0; k < powers_.size(); ++k) {
            const auto [source, power] = rows_.sources_and_powers[k];
            if (source) {
                out = write_cell(rows_.lower.at(source - 1), row, rows_.sign[row], power, powers_[k].value, out);
            } else {
                *out++ = ',';
                if (rows_.sign[row] < 0) *out++ = '-';
                out = powers_[k].text.write(out);
            }
        }
        return out;
    }

    // `factor` is p^power, or 0 if that passes a word.
    PFL_INLINE char* write_cell(const CsvRows::Column& column, std::size_t row, int sign, int power, i64 factor,
                                char* out) {
        const i64* words = column.words + row * column.width;
        *out++ = ',';
        bool is_short = true;
        for (std::size_t k = 1; k < column.width; ++k) is_short &= words[k] == words[0] >> 63;
        if (i64 product;
            is_short && (factor || !words[0]) && !__builtin_mul_overflow(words[0], sign * factor, &product))
            return write_integer(product, out);
        *out = '-';
        out += (words[column.width - 1] < 0) != (sign < 0);
        return write_long(words, column.width, power, out);
    }

    __attribute__((noinline)) char* write_long(const i64* words, std::size_t count, int power, char* out) {
        scratch_.assign(words, count);
        for (int i = 0; i < power; ++i) scratch_.multiply_add(u64(p_), 0);
        return scratch_.write(out);
    }

    struct Power {
        i64 value;
        Repeated text;
    };

    const CsvRows& rows_;
    const std::vector<Repeated> statuses_;
    std::vector<Power> powers_;
    std::size_t room_ = 64 + Repeated::block;
    i64 p_ = 0;
    Repeated prime_;
    Decimal scratch_;
};

}  // namespace pfl
