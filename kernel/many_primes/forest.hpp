// The partial sums at every prime by an accumulating remainder forest, in time quasi-linear in the largest.
//
// A tree multiplies the transitions of its blocks. Those have many times the digits of the moduli that its cuts need,
// so a state stops only at every few levels. The cuts form groups whose moduli fill the room of a transition at that
// level. Each group has a state of its own, which passes one node after another until its cuts are reached.
//
// A thread takes a whole tree. It waits only for each group's state to have passed the tree before.
#pragma once

#include <condition_variable>

#include "many_primes/last_steps.hpp"
#include "many_primes/transitions.hpp"
#include "transforms/long_modulus.hpp"

namespace pfl {

template <int W>
class Forest {
public:
    Forest(const FibreProblem& problem, const ForestPlan& plan, const Lanes& lanes, Control& control,
           PartialSums<W>& sums)
        : problem_(problem),
          plan_(plan),
          lanes_(lanes),
          control_(control),
          sums_(sums),
          cuts_(sorted_cuts(problem)),
          last_block_(cuts_.back().n / plan.block_steps),
          last_step_((last_block_ + EvaluationTask::points) * plan.block_steps),
          least_room_(least_room()),
          transitions_(problem, plan, last_step_),
          twiddles_(lanes, plan.digit_bits, room_at(height())) {
        const int most_bits = forest_digit_bits(room_at(height()), transitions_.most_terms(), last_step_);
        if (plan.digit_bits < least_digit_bits || plan.digit_bits > most_bits || plan.block_steps >= problem.primes[0])
            throw std::invalid_argument("the forest would not be exact");
    }

    void run() {
        std::vector<Worker> workers;
        for (int worker = 0; worker < control_.threads; ++worker) workers.push_back({Multiplier(twiddles_), !worker});
        auto [digits, room] = transitions_.first_state();
        const State first{cuts_.data(), cuts_.data() + cuts_.size(), std::move(digits), room};
        const auto edges = group_edges(first, room_at(height()));
        std::vector<Group> groups(edges.size() - 1);
        control_.for_each(groups.size(), [&](std::size_t index, int worker) {
            groups[index] = group_of(first, edges[index], edges[index + 1], room_at(height()), workers[worker]);
        });

        // Where the trees are low, a thread takes as many as one evaluation of the blocks yields.
        const int span = std::max(height(), evaluated_height);
        control_.for_each((last_block_ >> span) + 1, [&](std::size_t task, int index) {
            Worker& worker = workers[index];
            for (u64 tree = u64(task) << (span - height()); tree < u64(task + 1) << (span - height()); ++tree) {
                worker.fraction = std::min(1.0, double(tree << height()) / double(last_block_ + 1));
                build(height(), tree, worker);
                descend(0, tree, pass(height(), tree, groups, worker), worker);
            }
        });
    }

private:
    static constexpr int evaluated_height = 4;
    static_assert(EvaluationTask::points == 1 << evaluated_height);

    // A state modulo what some consecutive cuts need.
    struct State {
        Numbers numbers() const { return {const_cast<float*>(digits.data()), digits.size() / room, room}; }

        const Cut *first, *last;
        std::vector<float> digits;
        std::size_t room;
    };

    struct Group {
        State state;
        LongModulus modulus;
        u64 next_tree = 0;
    };

    struct Worker {
        Multiplier multiply;
        bool reports;
        double fraction = 0;
        std::vector<Scratch<float>> levels = std::vector<Scratch<float>>(64);
        std::vector<LongInteger> state = {};
    };

    // Another thread has failed, and its exception is the one to tell.
    struct Stopped {};

    static std::vector<Cut> sorted_cuts(const FibreProblem& problem) {
        std::vector<Cut> cuts;
        for (std::size_t index = 0; index < problem.primes.size(); ++index)
            for (u64 m = 0; m < problem.cuts(index); ++m)
                cuts.push_back(
                    {problem.degrees[index] - m * problem.primes[index], std::uint32_t(index), std::uint32_t(m)});
        std::sort(cuts.begin(), cuts.end(), [](const Cut& x, const Cut& y) { return x.n < y.n; });
        return cuts;
    }

    int height() const { return plan_.heights.at(0); }
    std::size_t room_at(int height) const { return std::max(least_room_, plan_.block_room << height); }

    u64 prime_of(const Cut& cut) const { return problem_.primes[cut.prime]; }
    int exponent_at(const Cut& cut) const { return problem_.digits + digits_lost(problem_, prime_of(cut), cut.n); }
    double digits_at(const Cut& cut) const {
        return exponent_at(cut) * std::log2(double(prime_of(cut))) / plan_.digit_bits;
    }

    // Every group holds a cut at least.
    std::size_t least_room() const {
        double most = 0;
        for (const Cut& cut : cuts_) most = std::max(most, digits_at(cut));
        return Multiplier::room_for(std::size_t(most) + 3);
    }

    static const Cut* first_from(const State& state, u64 n) {
        return std::partition_point(state.first, state.last, [n](const Cut& cut) { return cut.n < n; });
    }

    void look_up(const Worker& worker) const {
        if (worker.reports) control_.stand_at(worker.fraction);
        if (control_.stopping) throw Stopped();
    }

    // The transition of a node. Where no state stops, it is needed only until its parent is made.
    Numbers node(int height, u64 index, Worker& worker) const {
        const bool is_kept = std::count(plan_.heights.begin(), plan_.heights.end(), height);
        const int top = height ? this->height() : std::max(this->height(), evaluated_height);
        const std::size_t count = is_kept ? std::size_t(1) << (top - height) : 2, room = plan_.block_room << height;
        const std::size_t size = transitions_.entries() * room;
        return {worker.levels[height].at_least(count * size) + index % count * size, transitions_.entries(), room};
    }

    // No cut needs the transition of a node that holds the last block.
    void build(int height, u64 index, Worker& worker) const {
        if (index << height >= last_block_) return;
        if (!height) {
            if (index % EvaluationTask::points == 0)
                transitions_.blocks(index, node(0, index, worker).digits, lanes_, worker.multiply);
            return;
        }
        build(height - 1, 2 * index, worker), build(height - 1, 2 * index + 1, worker);
        if ((index + 1) << height > last_block_) return;
        if (height >= evaluated_height) look_up(worker);
        const Numbers out = node(height, index, worker);
        const Recipe& recipe = transitions_.on_transition;
        worker.multiply.take_left(node(height - 1, 2 * index + 1, worker), recipe, out.room, out.count);
        worker.multiply.times(
            node(height - 1, 2 * index, worker), recipe, [&](std::size_t entry) { return out[entry]; }, [](auto...) {});
    }

    std::vector<float> moduli(const Cut* first, const Cut* last, Multiplier& multiply) const {
        if (last - first > 32) {
            const Cut* middle = first + (last - first) / 2;
            return multiply.product(moduli(first, middle, multiply), moduli(middle, last, multiply));
        }
        LongInteger product{1};
        for (; first < last; ++first)
            for (int digit = exponent_at(*first); digit > 0; --digit) multiply_by(product, i64(prime_of(*first)));
        std::vector<float> digits;
        rebase(product.data(), product.size(), limb_bits, plan_.digit_bits, digits);
        return digits;
    }

    // The groups are filled from the end, so the one that is not full has the shortest way to go.
    std::vector<const Cut*> group_edges(const State& state, std::size_t room) const {
        std::vector<const Cut*> edges{state.last};
        double filled = 0;
        for (const Cut* cut = state.last; cut > state.first; --cut)
            if (const double digits = digits_at(cut[-1]); (filled += digits) > double(room - 2))
                edges.push_back(cut), filled = digits;
        edges.push_back(state.first);
        std::reverse(edges.begin(), edges.end());
        return edges;
    }

    Group group_of(const State& state, const Cut* first, const Cut* last, std::size_t room, Worker& worker) const {
        Group group{{first, last, std::vector<float>(transitions_.state_entries() * room), room},
                    LongModulus(moduli(first, last, worker.multiply), room, worker.multiply)};
        State padded;
        if (state.room < room) {
            padded = {first, last, group.state.digits, room};
            for (std::size_t index = 0; index < transitions_.state_entries(); ++index)
                std::copy_n(state.numbers()[index], state.room, padded.numbers()[index]);
        }
        const Numbers numbers = (state.room < room ? padded : state).numbers();
        group.modulus.reduce(numbers, transitions_.on_state, group.state.numbers(), worker.multiply);
        return group;
    }

    // Takes the groups past a node, and returns their states at its start for the cuts within it.
    std::vector<State> pass(int height, u64 index, std::vector<Group>& groups, Worker& worker) {
        const u64 begin = (index << height) * plan_.block_steps, end = begin + (plan_.block_steps << height);
        const bool is_tree = height == this->height();
        std::vector<State> within;
        bool is_taken = false;
        for (Group& group : groups) {
            State& state = group.state;
            const Cut *first = first_from(state, begin), *last = first_from(state, end);
            if (first == state.last) continue;
            if (last < state.last && !std::exchange(is_taken, true))
                worker.multiply.take_left(node(height, index, worker), transitions_.on_transition, 2 * state.room,
                                          transitions_.state_entries());
            if (is_tree) await(group, index, worker);
            if (first < last) within.push_back({first, last, state.digits, state.room});
            if (last < state.last) group.modulus.multiply_into(state.numbers(), transitions_.on_state, worker.multiply);
            if (is_tree) release(group);
        }
        return within;
    }

    void await(const Group& group, u64 tree, const Worker& worker) {
        for (;;) {
            look_up(worker);
            std::unique_lock<std::mutex> guard(lock_);
            if (turn_.wait_for(guard, std::chrono::milliseconds(20), [&] { return group.next_tree == tree; })) return;
        }
    }

    void release(Group& group) {
        std::lock_guard<std::mutex> guard(lock_);
        ++group.next_tree;
        turn_.notify_all();
    }

    // The node has the height with this place in the plan.
    void descend(std::size_t level, u64 index, std::vector<State> states, Worker& worker) {
        const int above = plan_.heights[level];
        if (!above) return record(states, worker);
        const int below = plan_.heights.at(level + 1);
        std::vector<Group> groups;
        for (State& state : states) {
            const auto edges = group_edges(state, room_at(below));
            // Several groups share the long part of the reduction.
            const std::size_t shared = Multiplier::room_for((edges.size() - 1) * room_at(below));
            if (edges.size() > 2 && 2 * shared < state.room)
                state = group_of(state, state.first, state.last, shared, worker).state;
            for (std::size_t edge = 1; edge < edges.size(); ++edge)
                groups.push_back(group_of(state, edges[edge - 1], edges[edge], room_at(below), worker));
        }
        states.clear();
        if (below) look_up(worker);
        for (u64 child = index << (above - below); !groups.empty() && child < (index + 1) << (above - below); ++child)
            descend(level + 1, child, pass(below, child, groups, worker), worker);
    }

    void record(const std::vector<State>& states, Worker& worker) const {
        worker.state.resize(transitions_.state_entries());
        for (const State& state : states) {
            for (std::size_t index = 0; index < worker.state.size(); ++index)
                rebase(state.numbers()[index], state.room, plan_.digit_bits, limb_bits, worker.state[index]);
            for (const Cut* cut = state.first; cut < state.last; ++cut)
                sums_at(*cut, problem_, plan_, worker.state, sums_);
        }
    }

    const FibreProblem& problem_;
    const ForestPlan& plan_;
    const Lanes& lanes_;
    Control& control_;
    PartialSums<W>& sums_;
    const std::vector<Cut> cuts_;
    const u64 last_block_, last_step_;
    const std::size_t least_room_;
    const Transitions transitions_;
    const LongTwiddles twiddles_;
    std::mutex lock_;
    std::condition_variable turn_;
};

}  // namespace pfl
