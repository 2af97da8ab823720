// The partial sums at every prime by an accumulating remainder forest, in time quasi-linear in the largest.
//
// A cut is a place at which some prime needs the state, modulo a power of itself. Each tree multiplies the
// transitions of its steps. The state then walks down it, modulo the product of the moduli that lie ahead.
// A transition has about 16 times the bits of its cuts' moduli, so a node has 16 children.
#pragma once

#include <optional>

#include "many_primes/transitions.hpp"
#include "transforms/long_modulus.hpp"

namespace pfl {

template <int W>
class Forest {
public:
    // `tree_bytes` bounds the transition of one tree, which with the moduli decides the memory.
    Forest(const FibreProblem& problem, std::size_t tree_bytes, const Lanes& lanes, Control& control,
           PartialSums<W>& sums)
        : problem_(problem), control_(control), sums_(sums), transitions_(problem), cache_(lanes) {
        double modulus_bits = 0;
        for (std::size_t index = 0; index < problem.primes.size(); ++index)
            for (u64 m = 0; m < problem.cuts(index); ++m) {
                cuts_.push_back(
                    {problem.degrees[index] - m * problem.primes[index], std::uint32_t(index), std::uint32_t(m)});
                modulus_bits += digits_at(cuts_.back()) * std::log2(double(problem.primes[index]));
            }
        std::sort(cuts_.begin(), cuts_.end(), [](const Cut& x, const Cut& y) { return x.n < y.n; });
        end_ = cuts_.back().n + 1;
        for (int worker = 0; worker < control.threads; ++worker) workers_.emplace_back(cache_, nullptr);
        // A leaf just fills half of a transform, so every product above it fits its own. The last is the longest.
        std::size_t leaf_limbs = shortest_leaf;
        while (leaf_limbs < projection_share * problem.index.size()) leaf_limbs *= 2;
        auto fits = [&](u64 steps) { return transitions_.run(end_, end_ + steps, workers_[0]).longest() <= leaf_limbs; };
        for (u64 more = 64; more; more /= 2)
            if (fits(leaf_steps_ + more)) leaf_steps_ += more;
        const double most_limbs =
            std::min({modulus_bits / limb_bits, double(tree_bytes / sizeof(i64) / transitions_.entries()),
                      double(Multiplier::most_products_in_a_column / transitions_.on_transition.most_terms / 2)});
        while (double(leaf_limbs << (height_ + 1)) <= most_limbs) ++height_;
    }

    // The first level of a descent takes its children in turn, so it runs beside the building of the next tree.
    void run() {
        Multiplier multiply(cache_, &control_);
        LongArray state = transitions_.first_state(multiply);
        Ahead ahead;
        Node last{};
        std::optional<Start> start;
        for (u64 begin = 0; begin < end_ || start; begin += leaf_steps_ << height_) {
            control_.stand_at(std::min(1.0, double(begin) / double(end_)));
            Node tree = unbuilt(std::min(begin, end_), height_);
            std::vector<Descent> below;
            control_.for_each(1 + tree.children.size(), [&](std::size_t index, int worker) {
                if (index) return build(tree.children[index - 1], workers_[worker]);
                if (start) below = descents(last, std::move(*start), workers_[worker]);
                workers_[worker].release();
            });
            control_.for_each(below.size(), [&](std::size_t index, int worker) {
                descend(std::move(below[index]), workers_[worker]);
            });
            last = {}, start.reset();
            if (begin >= end_) break;
            join(tree, multiply);
            multiply.release();
            if (has_cuts(tree)) start = ahead_of(tree, state, multiply);
            advance(state, tree, end_, ahead, multiply);
            tree.transition = {};
            last = std::move(tree);
        }
    }

private:
    static constexpr int levels_a_node = 4, shortest_leaf = 32, projection_share = 5;

    struct Cut {
        u64 n;
        std::uint32_t prime, m;
    };

    // Its transition takes the state at `begin` to that at `end`, and its cuts are those in [begin, end).
    struct Node {
        u64 begin, end;
        int height;
        LongArray transition;
        std::vector<Node> children;
    };

    // A multiple of the moduli of the cuts that are still to come, and how many cuts it was made for.
    struct Ahead {
        std::optional<LongModulus> modulus;
        std::size_t cuts = 0;
    };

    // Each multiple of p that a cut has passed puts p^b into the denominator.
    int lost_at(const Cut& cut) const { return problem_.order() * int(cut.n / problem_.primes[cut.prime]); }
    int digits_at(const Cut& cut) const { return problem_.digits + lost_at(cut); }

    const Cut* first_from(u64 n) const {
        return std::partition_point(cuts_.data(), cuts_.data() + cuts_.size(),
                                    [n](const Cut& cut) { return cut.n < n; });
    }
    bool has_cuts(const Node& node) const { return first_from(node.begin) != first_from(node.end); }

    LongInteger moduli(const Cut* first, const Cut* last, Multiplier& multiply) const {
        if (last - first > 8) {
            const Cut* middle = first + (last - first) / 2;
            return multiply(moduli(first, middle, multiply), moduli(middle, last, multiply));
        }
        LongInteger product{1};
        for (; first < last; ++first)
            for (int digit = digits_at(*first); digit > 0; --digit) {
                product.push_back(0);
                multiply_add(product.data(), product.size(), i64(problem_.primes[first->prime]), {nullptr, 0});
                if (!product.back()) product.pop_back();
            }
        return product;
    }

    Node unbuilt(u64 begin, int height) const {
        Node node{begin, std::min(begin + (leaf_steps_ << height), end_), height, {}, {}};
        const int below = std::max(0, height - levels_a_node);
        for (u64 n = begin; height && n < node.end; n += leaf_steps_ << below)
            node.children.push_back({n, std::min(n + (leaf_steps_ << below), end_), below, {}, {}});
        return node;
    }

    void build(Node& node, Multiplier& multiply) const {
        node = unbuilt(node.begin, node.height);
        for (Node& child : node.children) build(child, multiply);
        join(node, multiply);
    }

    // No cut needs the transition of the last node.
    void join(Node& node, Multiplier& multiply) const {
        if (node.end < end_)
            node.transition = node.height ? product(node.children.data(), node.children.size(), multiply)
                                          : transitions_.run(node.begin, node.end, multiply);
        if (!has_cuts(node)) node.children.clear();
    }

    // `count` is a power of two.
    LongArray product(const Node* nodes, std::size_t count, Multiplier& multiply) const {
        if (count == 2) return multiply(nodes[1].transition, nodes[0].transition, transitions_.on_transition);
        const LongArray first = product(nodes, count / 2, multiply);
        return multiply(product(nodes + count / 2, count / 2, multiply), first, transitions_.on_transition);
    }

    // The state modulo what the cuts of one node need.
    struct Start {
        LongArray state;
        Ahead ahead;
    };

    Start ahead_of(const Node& node, const LongArray& state, Multiplier& multiply) const {
        const Cut *first = first_from(node.begin), *last = first_from(node.end);
        LongModulus modulus(moduli(first, last, multiply));
        LongArray reduced = modulus.reduced(state, multiply);
        return {std::move(reduced), {std::move(modulus), std::size_t(last - first)}};
    }

    // Takes the state past a node, for the cuts from there to `end`. A new modulus pays once a fifth of them are gone.
    void advance(LongArray& state, const Node& node, u64 end, Ahead& ahead, Multiplier& multiply) const {
        const Cut *first = first_from(node.end), *last = first_from(end);
        if (first == last) return;
        if (const std::size_t cuts = last - first; !ahead.modulus || 5 * cuts <= 4 * ahead.cuts)
            ahead = {LongModulus(moduli(first, last, multiply)), cuts};
        state = multiply(node.transition, state, transitions_.on_state);
        state = ahead.modulus->reduced(state, multiply);
    }

    using Descent = std::pair<const Node*, Start>;

    // Those of the node's children that have cuts. A leaf records its own.
    std::vector<Descent> descents(const Node& node, Start start, Multiplier& multiply) const {
        std::vector<Descent> below;
        if (node.children.empty()) {
            u64 n = node.begin;
            LongArray terms = transitions_.terms_of(std::move(start.state), n, multiply);
            for (const Cut *cut = first_from(n), *last = first_from(node.end); cut < last; ++cut) {
                while (n < cut->n) terms = transitions_.stepped(terms, ++n, multiply);
                record(*cut, terms);
            }
        }
        for (const Node& child : node.children) {
            if (has_cuts(child)) below.emplace_back(&child, ahead_of(child, start.state, multiply));
            advance(start.state, child, node.end, start.ahead, multiply);
        }
        return below;
    }

    void descend(Descent descent, Multiplier& multiply) const {
        for (Descent& below : descents(*descent.first, std::move(descent.second), multiply))
            descend(std::move(below), multiply);
    }

    // Substitutes pe for e, cancels the power of p, adds the last term, and divides the sums by the denominator.
    void record(const Cut& cut, const LongArray& state) const {
        using Value = Words<W>;
        const Ring<W> ring(problem_.primes[cut.prime], problem_.digits);
        auto coefficient = [&](std::size_t entry, int i) {
            const int excess = lost_at(cut) - i;
            if (excess <= 0)
                return ring.multiply(residue_of(ring, state[entry + i]),
                                     ring.power(ring.to_form(ring.p), u64(-excess)));
            LongInteger x = state[entry + i].copy();
            for (int digit = 0; digit < excess; ++digit)
                if (!divide_exactly(x, ring.p)) throw Inconsistent("the periods are not p-adically integral");
            return residue_of(ring, x);
        };
        std::array<Value, 5> denominator, last;
        for (int i = 0; i < problem_.terms; ++i) last[i] = coefficient(0, i);
        const Value n = ring.to_form(cut.n), p = ring.to_form(ring.p);
        for (int i = 0; i < problem_.terms; ++i) denominator[i] = coefficient(transitions_.denominator_in_terms(), i);
        const Value scale = ring.inverse(denominator[0]);
        for (int j = 0; j < problem_.digits; ++j) {
            Value* sum = sums_.at(cut.prime, cut.m) + j * problem_.terms;
            for (int i = 0; i < problem_.terms; ++i) {
                Value rest = ring.add(coefficient(transitions_.sum_in_terms(j), i), last[i]);
                for (int r = 1; r <= i; ++r) rest = ring.subtract(rest, ring.multiply(denominator[r], sum[i - r]));
                sum[i] = ring.multiply(rest, scale);
            }
            for (int i = problem_.terms; i-- > 0;)
                last[i] = ring.add(ring.multiply(last[i], n), i ? ring.multiply(last[i - 1], p) : Value{});
        }
    }

    const FibreProblem& problem_;
    Control& control_;
    PartialSums<W>& sums_;
    const Transitions transitions_;
    TransformCache cache_;
    std::vector<Multiplier> workers_;
    std::vector<Cut> cuts_;
    u64 end_, leaf_steps_ = 1;
    int height_ = 0;
};

}  // namespace pfl
