// Large zeroed arrays, aligned for vector code.
#pragma once

#include <sys/mman.h>

#include <cstddef>
#include <cstdlib>
#include <cstring>
#include <new>
#include <utility>

namespace pfl {

template <class T>
class Buffer {
public:
    Buffer() = default;

    explicit Buffer(std::size_t count) : bytes_((count * sizeof(T) / 64 + 1) * 64) {
        void* memory = nullptr;
        if (mapped()) {
            memory = mmap(nullptr, bytes_, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
            if (memory == MAP_FAILED) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
            madvise(memory, bytes_, MADV_HUGEPAGE);
#endif
        } else {
            if (posix_memalign(&memory, 64, bytes_)) throw std::bad_alloc();
            std::memset(memory, 0, bytes_);
        }
        data_ = static_cast<T*>(memory);
    }

    Buffer(Buffer&& other) noexcept { *this = std::move(other); }

    Buffer& operator=(Buffer&& other) noexcept {
        std::swap(data_, other.data_);
        std::swap(bytes_, other.bytes_);
        return *this;
    }

    ~Buffer() {
        if (mapped()) munmap(data_, bytes_);
        else std::free(data_);
    }

    T* data() const { return data_; }
    T& operator[](std::size_t index) const { return data_[index]; }

private:
    // Mapped memory returns to the system at once, which keeps the peak at what is in use.
    bool mapped() const { return bytes_ >= (std::size_t(1) << 22); }

    T* data_ = nullptr;
    std::size_t bytes_ = 0;
};

}  // namespace pfl
