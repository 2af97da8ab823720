// Threads, progress and interruption.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstddef>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace pfl {

class Control {
public:
    // `report` receives the fraction done, on the calling thread alone, and throws to interrupt.
    Control(int thread_count, std::function<void(double)> report)
        : threads(std::max(thread_count, 1)), report_(std::move(report)) {}

    // The work that follows takes the fraction done from where it stands up to `end`.
    void begin_stage(double end) { stage_start_ = stage_end_, stage_end_ = end; }

    // Reports this fraction from now on, whatever the work that follows says of itself.
    void stand_at(double fraction) {
        stage_start_ = stage_end_ = fraction;
        poll(0);
    }

    void poll(double stage_fraction) {
        const auto now = std::chrono::steady_clock::now();
        if (now - last_report_ < std::chrono::milliseconds(50)) return;
        last_report_ = now;
        report_(stage_start_ + stage_fraction * (stage_end_ - stage_start_));
    }

    // Runs task(index, worker) for every index below count. The first exception stops the rest.
    template <class Task>
    void for_each(std::size_t count, Task task) {
        std::atomic<std::size_t> next{0};
        std::exception_ptr failure;
        std::mutex failure_lock;
        auto work = [&](int worker) {
            try {
                for (std::size_t index; (index = next++) < count;) {
                    task(index, worker);
                    if (worker == 0) poll(double(index) / double(count));
                }
            } catch (...) {
                std::lock_guard<std::mutex> guard(failure_lock);
                if (!failure) failure = std::current_exception();
                next = count, stopping = true;
            }
        };
        std::vector<std::thread> workers;
        try {
            for (int worker = 1; worker < threads && std::size_t(worker) < count; ++worker)
                workers.emplace_back(work, worker);
        } catch (const std::exception&) {
            // A limit on threads or on address space: those that did start share the work.
        }
        work(0);
        for (auto& worker : workers) worker.join();
        if (failure) std::rethrow_exception(failure);
    }

    // Runs task(begin, end) over pieces of [0, count).
    template <class Task>
    void for_ranges(std::size_t count, Task task) {
        constexpr std::size_t piece = 1 << 13;
        for_each((count + piece - 1) / piece,
                 [&](std::size_t index, int) { task(index * piece, std::min(count, (index + 1) * piece)); });
    }

    const int threads;
    std::atomic<bool> stopping{false};  // a long task may look at this, and give up

private:
    std::function<void(double)> report_;
    std::chrono::steady_clock::time_point last_report_ = std::chrono::steady_clock::now();
    double stage_start_ = 0, stage_end_ = 0;
};

}  // namespace pfl
