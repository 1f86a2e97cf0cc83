// DynamicEDT3D on the `distance` case: dynamic_edt KERNEL INPUT OUTPUT.
#include <dynamicEDT3D/dynamicEDT3D.h>

#include <algorithm>

#include "driver.hpp"

int main(int count, char** arguments) {
    if (count != 4 || std::string(arguments[1]) != "distance") return 2;
    const auto input = read_arrays(arguments[2]);
    const int limit_squared = input[0][3] * input[0][3];
    DynamicEDT3D field(limit_squared);
    field.initializeEmpty(input[0][0], input[0][1], input[0][2]);
    Array times_ms, squares;
    for (size_t edit = 2; edit < input.size(); edit += 2) {
        const Array &added = input[edit], &removed = input[edit + 1];
        times_ms.push_back(time_ms([&] {
            for (size_t n = 0; n < removed.size(); n += 3) field.clearCell(removed[n], removed[n + 1], removed[n + 2]);
            for (size_t n = 0; n < added.size(); n += 3) field.occupyCell(added[n], added[n + 1], added[n + 2]);
            // Squared distances only, as ours are.
            field.update(false);
        }));
    }
    const Array& probes = input[1];
    for (size_t n = 0; n < probes.size(); n += 3) {
        squares.push_back(std::min(field.getSQCellDistance(probes[n], probes[n + 1], probes[n + 2]), limit_squared));
    }
    return write_arrays(arguments[3], {times_ms, peak_mb(), {}, squares});
}
