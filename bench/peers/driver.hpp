// Reads and writes the files of bench/src/arrays.rs.
#pragma once

#include <chrono>
#include <cstdint>
#include <fstream>
#include <string>
#include <vector>

using Array = std::vector<float>;

inline std::vector<Array> read_arrays(const char* path) {
    std::ifstream file(path, std::ios::binary);
    std::vector<Array> arrays;
    for (uint32_t count; file.read(reinterpret_cast<char*>(&count), sizeof count);) {
        arrays.emplace_back(count);
        file.read(reinterpret_cast<char*>(arrays.back().data()), count * sizeof(float));
    }
    return arrays;
}

inline Array peak_mb() {
    std::ifstream status("/proc/self/status");
    for (std::string line; std::getline(status, line);) {
        if (line.rfind("VmHWM:", 0) == 0) return {std::stof(line.substr(6)) / 1000};
    }
    return {};
}

inline int write_arrays(const char* path, const std::vector<Array>& arrays) {
    std::ofstream file(path, std::ios::binary);
    for (const Array& array : arrays) {
        const uint32_t count = array.size();
        file.write(reinterpret_cast<const char*>(&count), sizeof count);
        file.write(reinterpret_cast<const char*>(array.data()), count * sizeof(float));
    }
    return file.flush() ? 0 : 1;
}

template <class Work>
float time_ms(Work work) {
    const auto start = std::chrono::steady_clock::now();
    work();
    return std::chrono::duration<float, std::milli>(std::chrono::steady_clock::now() - start).count();
}
