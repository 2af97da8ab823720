// Large arrays, aligned for vector code.
#pragma once

#include <sys/mman.h>

#include <cstddef>
#include <cstring>
#include <deque>
#include <mutex>
#include <new>
#include <utility>
#include <vector>

namespace pfl {

// Memory straight from the system, so that the peak is what is in use. The pieces last given back are kept
// for the next prime, because mapping them afresh costs as much as a fifth of its table.
class Pages {
public:
    static void* take(std::size_t bytes, bool zeroed) {
        if (void* memory = kept_piece(rounded(bytes))) return zeroed ? std::memset(memory, 0, bytes) : memory;
        void* memory = mmap(nullptr, rounded(bytes), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        if (memory == MAP_FAILED) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
        if (bytes > huge_page) madvise(memory, rounded(bytes), MADV_HUGEPAGE);
#endif
        return memory;
    }

    static void give_back(void* memory, std::size_t bytes) {
        if (bytes > largest_kept) return void(munmap(memory, rounded(bytes)));
        Pool& own = pool();
        std::lock_guard<std::mutex> guard(own.lock);
        own.pieces.push_back({memory, rounded(bytes)});
        for (own.bytes += rounded(bytes); own.bytes > most_kept || own.pieces.size() > most_pieces;
             own.pieces.pop_front()) {
            munmap(own.pieces.front().memory, own.pieces.front().bytes);
            own.bytes -= own.pieces.front().bytes;
        }
    }

private:
    static constexpr std::size_t huge_page = 1 << 21, largest_kept = 10 << 20, most_kept = 40 << 20, most_pieces = 512;

    struct Piece {
        void* memory;
        std::size_t bytes;
    };

    struct Pool {
        std::mutex lock;
        std::deque<Piece> pieces;  // the oldest first
        std::size_t bytes = 0;
    };

    // Never destroyed: Python may release an array after the library's statics are gone.
    static Pool& pool() {
        static Pool* const instance = new Pool;
        return *instance;
    }

    static void* kept_piece(std::size_t bytes) {
        Pool& own = pool();
        std::lock_guard<std::mutex> guard(own.lock);
        for (auto piece = own.pieces.end(); piece != own.pieces.begin();)
            if ((--piece)->bytes == bytes) {
                void* memory = piece->memory;
                own.pieces.erase(piece);
                own.bytes -= bytes;
                return memory;
            }
        return nullptr;
    }

    // To a power of two, or to whole huge pages, so that neighbouring primes ask for the same sizes.
    static std::size_t rounded(std::size_t bytes) {
        if (bytes > huge_page) return (bytes + huge_page - 1) / huge_page * huge_page;
        return std::size_t(1) << (64 - __builtin_clzll((bytes - 1) | 4095));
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
