// What the tests of the C++ wrapper share.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstdio>
#include <cstdlib>
#include <jpeghuff.hpp>

using namespace jpeghuff;

#define EXPECT(...) expect((__VA_ARGS__), #__VA_ARGS__, __FILE__, __LINE__)
#define EXPECT_ERROR(code, ...) EXPECT(error_of([&] { __VA_ARGS__; }).status() == JPEGHUFF_ERROR_##code)

inline void expect(bool holds, const char *condition, const char *file, int line) {
    if (holds) return;
    std::fprintf(stderr, "%s:%d: expected %s\n", file, line, condition);
    std::exit(1);
}

template <class Call>
jpeghuff::Error error_of(Call call) {
    try {
        call();
    } catch (const jpeghuff::Error &error) {
        return error;
    }
    return {JPEGHUFF_OK, ""};
}

inline Frame test_frame(uint32_t process, uint32_t precision) {
    return make_frame(70, 40, {{2, 1}, {}, {}}, Color::Unknown, static_cast<Process>(process), precision);
}

template <class Visit>
void for_each_position(const Picture &picture, Visit visit) {
    for (size_t c = 0; c < picture.frame().component_count; c++)
        for (size_t y = 0; y < picture.plane_height(c); y++)
            for (size_t x = 0; x < picture.plane_width(c); x++) visit(c, x, y);
}

// The last column of luma blocks is padding, whose coefficients need not survive.
inline int16_t coefficient(size_t c, size_t x, size_t y) { return static_cast<int16_t>(x == 9 ? 0 : 1 + 100 * c + 10 * y + x); }

inline Picture make_picture() {
    Picture picture(test_frame(JPEGHUFF_PROCESS_SEQUENTIAL, 8));
    for_each_position(picture, [&](size_t c, size_t x, size_t y) { picture.block(c, x, y)[1] = coefficient(c, x, y); });
    return picture;
}

inline void expect_coefficients(const Picture &picture) {
    EXPECT(picture.frame().component_count == 3 && picture.plane_width(0) == 10 && picture.plane_width(2) == 5);
    EXPECT(picture.plane_height(0) == 5);
    for_each_position(picture, [&](size_t c, size_t x, size_t y) { EXPECT(picture.block(c, x, y)[1] == coefficient(c, x, y)); });
}

template <class A, class B>
bool same(const A &a, const B &b) {
    return std::equal(a.begin(), a.end(), b.begin(), b.end());
}

inline void append(std::vector<uint8_t> &file, Bytes bytes) { file.insert(file.end(), bytes.begin(), bytes.end()); }

/// How often the C++ side has allocated. The library does not go through operator new.
extern std::atomic<size_t> allocations;

void test_basics();
void test_control();
void test_reading();
void test_writing();
void test_transform();
