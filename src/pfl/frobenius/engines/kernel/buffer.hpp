// Large arrays, aligned for vector code.
#pragma once

#include <sys/mman.h>

#include <cstddef>
#include <cstring>
#include <mutex>
#include <new>
#include <utility>
#include <vector>

namespace pfl {

// Memory straight from the system, so that the peak is what is in use. A few small pieces are kept
// for the next prime, because mapping them afresh costs as much as a fifth of its table.
class Pages {
public:
    static void* take(std::size_t bytes, bool zeroed) {
        if (bytes <= largest_kept) {
            std::lock_guard<std::mutex> guard(pool().lock);
            if (auto& pieces = pool().pieces[size_class(bytes)]; !pieces.empty()) {
                void* memory = pieces.back();
                pieces.pop_back();
                pool().bytes -= rounded(bytes);
                return zeroed ? std::memset(memory, 0, bytes) : memory;
            }
        }
        void* memory = mmap(nullptr, rounded(bytes), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        if (memory == MAP_FAILED) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
        if (bytes > largest_kept) madvise(memory, bytes, MADV_HUGEPAGE);
#endif
        return memory;
    }

    static void give_back(void* memory, std::size_t bytes) {
        if (bytes <= largest_kept) {
            std::lock_guard<std::mutex> guard(pool().lock);
            if (pool().bytes + rounded(bytes) <= most_kept) {
                pool().pieces[size_class(bytes)].push_back(memory);
                pool().bytes += rounded(bytes);
                return;
            }
        }
        munmap(memory, rounded(bytes));
    }

private:
    static constexpr std::size_t largest_kept = std::size_t(1) << 21, most_kept = std::size_t(40) << 20;

    struct Pool {
        std::mutex lock;
        std::vector<void*> pieces[22];
        std::size_t bytes = 0;
    };

    // Never destroyed: Python may release an array after the library's statics are gone.
    static Pool& pool() {
        static Pool* const instance = new Pool;
        return *instance;
    }

    static int size_class(std::size_t bytes) { return 64 - __builtin_clzll((bytes - 1) | 4095); }
    static std::size_t rounded(std::size_t bytes) {
        return bytes <= largest_kept ? std::size_t(1) << size_class(bytes) : bytes;
    }
};

template <class T>
class Buffer {
public:
    Buffer() = default;

    explicit Buffer(std::size_t count, bool zeroed = true) : bytes_(count ? count * sizeof(T) : 1) {
#ifdef __SANITIZE_ADDRESS__
        // The sanitizer guards only what it allocates. Poison stands in for memory that was not zeroed.
        data_ = static_cast<T*>(std::memset(operator new(bytes_, std::align_val_t(64)), zeroed ? 0 : 0xff, bytes_));
#else
        data_ = static_cast<T*>(Pages::take(bytes_, zeroed));
#endif
    }

    Buffer(Buffer&& other) noexcept { *this = std::move(other); }

    Buffer& operator=(Buffer&& other) noexcept {
        std::swap(data_, other.data_);
        std::swap(bytes_, other.bytes_);
        return *this;
    }

    ~Buffer() {
#ifdef __SANITIZE_ADDRESS__
        operator delete(data_, std::align_val_t(64));
#else
        if (data_) Pages::give_back(data_, bytes_);
#endif
    }

    T* data() const { return data_; }
    T& operator[](std::size_t index) const { return data_[index]; }

private:
    T* data_ = nullptr;
    std::size_t bytes_ = 0;
};

}  // namespace pfl
