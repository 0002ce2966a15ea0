// Tests include/jpeghuff.hpp.
#include <new>

#include "support.hpp"

std::atomic<size_t> allocations{0};

void *operator new(size_t size) {
    allocations++;
    if (void *memory = std::malloc(size + (size == 0))) return memory;
    throw std::bad_alloc();
}
void operator delete(void *memory) noexcept { std::free(memory); }
void operator delete(void *memory, size_t) noexcept { std::free(memory); }

int main() {
    test_basics();
    test_control();
    test_reading();
    test_writing();
    test_transform();
}
