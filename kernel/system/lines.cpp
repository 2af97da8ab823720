// The series of several lines of one family at once, with a line in each lane, as far as their folded numerators.
//
// This is the recurrence of series.cpp where all exponents are 0 and no term reaches p^2. A residue is L limbs in
// doubles, in a base m that is a power of p. A rounded quotient leaves a limb below m / 2 + 1 in size, and one of a
// coefficient is at most m / 2. Dividing by p leaves less than m. A sum has at most k products in each of L pairs of
// limbs, where k counts a value that is itself a sum of several as so many. So with the carry it stays below
// L (k + 2) m^2 / 3, which `shape_of` keeps below 2^53: every sum is exact, and its quotient is far below 2^51.
#include <map>

#include "system/system.hpp"

namespace pfl {
namespace {

struct Shape {
    int limb_digits = 0, limbs = 0, kept_limbs = 0;
};

// No limbs where the problem does not suit the lanes.
Shape shape_of(const SystemProblem& problem) {
    const double bits = std::log2(double(problem.p));
    const u64 b = problem.order, blocks = problem.stored_blocks;
    u64 depth = 1;
    for (const auto& cell : problem.cells) depth = std::max(depth, u64(cell[1]));
    auto is_zero = [](auto x) { return x == 0; };
    if (problem.divisions || !problem.point_terms.empty() || problem.length != blocks * problem.p || blocks < 2 ||
        blocks > problem.p || std::max(depth + 1, blocks) > LinesState::most_sources ||
        !std::all_of(problem.exponents.begin(), problem.exponents.end(), is_zero) ||
        !std::all_of(problem.shifts.begin(), problem.shifts.end(), is_zero) ||
        residue_words(problem.p, problem.kept) != 1 || problem.digits * bits > 126)
        return {};
    for (int k = int(26 / bits); k > 0; --k) {
        const int limbs = (problem.digits + k - 1) / k, kept = (problem.kept + k - 1) / k;
        const u64 products = std::max(limbs * (std::max(depth * (b + 1), 2 * b) + 2), kept * (b * blocks * blocks + 2));
        if (2 * k * bits + std::log2(products / 3.0) < 52.99)
            return limbs <= 6 && kept <= 3 ? Shape{k, limbs, kept} : Shape{};
    }
    return {};
}

// Lists the terms of each sum by the number of limbs that their coefficients need.
class SumLists {
public:
    // By source and offset, the coefficient in each lane, as a residue of least size.
    using Sum = std::map<std::pair<std::size_t, std::ptrdiff_t>, std::vector<i128>>;

    SumLists(i64 base, int limbs, std::size_t width) : base_(base), limbs_(limbs), width_(width) {}

    // The lowest limbs of x, each at most base / 2 in size.
    void write_limbs(i128 x, int count, double* out, std::size_t stride) const {
        for (int i = 0; i < count; ++i) {
            i128 quotient = x / base_;
            i64 limb = i64(x - quotient * base_);
            if (2 * std::abs(limb) > base_) quotient += limb < 0 ? -1 : 1, limb += limb < 0 ? base_ : -base_;
            out[i * stride] = double(limb), x = quotient;
        }
    }

    // Only the lowest `count` limbs matter to this sum.
    void add(const Sum& sum, int count) {
        std::vector<std::vector<std::pair<LinesState::Term, std::vector<double>>>> by_length(limbs_ + 1);
        for (const auto& [place, values] : sum) {
            std::vector<double> limbs(count * width_);
            for (std::size_t lane = 0; lane < width_; ++lane) write_limbs(values[lane], count, &limbs[lane], width_);
            while (!limbs.empty() && std::all_of(limbs.end() - width_, limbs.end(), [](double x) { return x == 0; }))
                limbs.resize(limbs.size() - width_);
            by_length[limbs.size() / width_].push_back({{place.first, place.second}, limbs});
        }
        first_limbs.push_back(coefficients.size() / width_);
        for (int length = 1; length <= limbs_; ++length) {
            for (const auto& [term, limbs] : by_length[length])
                terms.push_back(term), coefficients.insert(coefficients.end(), limbs.begin(), limbs.end());
            ends.push_back(terms.size());
        }
    }

    std::vector<LinesState::Term> terms;
    std::vector<std::size_t> ends{0}, first_limbs;
    std::vector<double> coefficients;

private:
    const i64 base_;
    const int limbs_;
    const std::size_t width_;
};

i128 centred(u128 x, u128 modulus) { return x > modulus / 2 ? -i128(modulus - x) : i128(x); }

// The sums of R by column, of X N - N' X by entry, and by row those of the numerator and then of its tail.
void list_sums(SumLists& lists, const std::vector<SystemProblem>& problems, const std::vector<WordList>& lefts,
               Shape shape, std::size_t width) {
    const SystemProblem& first = problems[0];
    const Ring<2> ring(first.p, first.digits);
    const int b = first.order, L = shape.limbs, words = residue_words(first.p, first.digits);
    const u128 modulus = joined(ring.modulus), kept = integer_power<1>(first.p, first.kept)[0];
    std::vector<SumLists::Sum> sums(b + b * b + 2 * b);
    auto coefficient = [&](int sum, std::size_t source, std::ptrdiff_t offset, std::size_t lane) -> i128& {
        return sums[sum].try_emplace({source, offset}, width).first->second[lane];
    };
    for (std::size_t lane = 0; lane < problems.size(); ++lane) {
        const SystemProblem& problem = problems[lane];
        for (std::size_t i = 0; i < problem.cells.size(); ++i) {
            const auto [column, lag, source] = problem.cells[i];
            coefficient(column, lag, source * L, lane) =
                centred(joined(read_words<2>(problem.coefficients.data(), i, words)), modulus);
        }
        for (std::size_t i = 0; i < problem.links.size(); ++i) {
            const auto [row, column] = problem.links[i];
            const Words<2> value = read_words<2>(problem.link_values.data(), i, words);
            const i128 above = -centred(joined(ring.multiply(value, ring.to_form(first.p))), modulus);
            for (int other = 0; other < b; ++other) {
                coefficient(b + row * b + other, 0, 2 * b * (column - row) * L, lane) = above;
                coefficient(b + other * b + column, 0, (row - column) * L, lane) = centred(joined(value), modulus);
            }
        }
        for (std::size_t i = 0; i < first.stored_blocks * b * b; ++i) {
            const std::size_t m = i / (b * b), row = i / b % b, offset = i % b * b * shape.kept_limbs;
            const i128 value = centred(lefts[lane].at(i), kept);
            if (m + 1 < first.stored_blocks) coefficient(b + b * b + row, m, offset, lane) = value;
            coefficient(b + b * b + b + row, m, offset, lane) = value;
        }
    }
    for (std::size_t sum = 0; sum < sums.size(); ++sum) lists.add(sums[sum], int(sum) < b + b * b ? L : shape.kept_limbs);
}

// The limbs of 1 / n, or of p / n where p divides n.
std::vector<double> inverses_of(const SystemProblem& problem, const SumLists& lists, int limbs) {
    const Ring<2> ring(problem.p, problem.digits);
    std::vector<Words<2>> units(problem.length, Words<2>{1});
    for (u64 n = 1; n < problem.length; ++n) units[n] = {n % problem.p ? n : n / problem.p};
    // Read as Montgomery's form, the units are short of one factor, and the scale of two.
    invert_all(ring, units, ring.from_form(Words<2>{1}));
    std::vector<double> inverses(problem.length * limbs);
    for (u64 n = 0; n < problem.length; ++n) lists.write_limbs(i128(joined(units[n])), limbs, &inverses[n * limbs], 1);
    return inverses;
}

}  // namespace

std::size_t lines_at_once(const SystemProblem& problem, const Lanes& lanes) {
    return lanes.fold_lines && shape_of(problem).limbs ? lanes.width : 0;
}

std::vector<SystemSeries> folded_lines(const std::vector<SystemProblem>& problems, const std::vector<WordList>& lefts,
                                       const Lanes& lanes) {
    const SystemProblem& first = problems.at(0);
    Shape shape = shape_of(first);
    u64 depth = 1;
    for (const SystemProblem& problem : problems) {
        if (problems.size() > lines_at_once(problem, lanes) || lefts.size() != problems.size() || problem.p != first.p ||
            problem.digits != first.digits || problem.kept != first.kept || problem.length != first.length ||
            problem.start != first.start || problem.links != first.links)
            throw std::invalid_argument("these lines cannot share the lanes");
        if (shape_of(problem).limb_digits < shape.limb_digits) shape = shape_of(problem);
        for (const auto& cell : problem.cells) depth = std::max(depth, u64(cell[1]));
    }
    const std::size_t p = first.p, b = first.order, width = lanes.width, L = shape.limbs, K = shape.kept_limbs;
    const i64 base = i64(integer_power<1>(p, shape.limb_digits)[0]), modulus = i64(integer_power<1>(p, first.kept)[0]);
    SumLists lists(base, shape.limbs, width);
    list_sums(lists, problems, lefts, shape, width);
    Buffer<double> coefficients(lists.coefficients.size(), false);
    std::copy(lists.coefficients.begin(), lists.coefficients.end(), coefficients.data());
    std::vector<std::size_t> entries, wave_ends{0};
    for (const std::vector<int>& wave : waves_of(first)) {
        for (const std::size_t cell : wave) entries.insert(entries.end(), {cell, (cell / b * 2 * b + cell % b) * L});
        wave_ends.push_back(entries.size());
    }
    const std::vector<double> inverses = inverses_of(first, lists, shape.limbs);
    const std::size_t size = b * b * K * width;
    Buffer<double> ring((depth + 1) * 2 * b * b * L * width), scratch(first.stored_blocks * size);
    Buffer<double> folded((p - 1) * size, false);
    // Mapping so much afresh for each batch would cost as much as filling it.
    static thread_local std::vector<double> storage;
    storage.resize(first.length * size + 8);
    double* const kept = storage.data() + (-reinterpret_cast<std::uintptr_t>(storage.data()) & 63) / 8;
    for (std::size_t a = 0; a < b; ++a)
        for (std::size_t lane = 0; lane < problems.size(); ++lane)
            lists.write_limbs(i128(joined(integer_power<2>(p, first.start[a]))), shape.limbs,
                              &ring[(2 * b + 1) * a * L * width + lane], width);
    const double top = double(integer_power<1>(p, first.kept - int(K - 1) * shape.limb_digits)[0]);
    const LinesState state{double(p), double(base), top, b, L, K, depth, first.stored_blocks, wave_ends.size() - 1,
                           lists.terms.data(), lists.ends.data(), lists.first_limbs.data(), entries.data(),
                           wave_ends.data(), coefficients.data(), inverses.data(), ring.data(), kept, scratch.data(),
                           folded.data()};
    if (!lanes.fold_lines(state)) throw Inconsistent("the numerator of one of the lines does not terminate");

    std::vector<SystemSeries> series;
    for (std::size_t lane = 0; lane < problems.size(); ++lane)
        series.push_back({p, 1, first.order, first.kept, Buffer<u64>(0), Buffer<u64>(p * b * b)});
    for (std::size_t cell = 0; cell < (p - 1) * b * b; ++cell)
        for (std::size_t lane = 0; lane < problems.size(); ++lane) {
            i64 value = 0;
            for (std::size_t i = K; i-- > 0;) value = value * base + i64(folded[(cell * K + i) * width + lane]);
            series[lane].terms[cell] = u64(value + (modulus & value >> 63));
        }
    return series;
}

}  // namespace pfl
