// OctoMap on the `rays` and `range` cases, and with DynamicEDT3D on `mapping`: octomap KERNEL INPUT OUTPUT.
// Lengths are in cells.
#include <dynamicEDT3D/dynamicEDTOctomap.h>
#include <octomap/octomap.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "driver.hpp"

using octomap::point3d;

static point3d point_at(const Array& array, size_t first) { return {array[first], array[first + 1], array[first + 2]}; }

static std::vector<Array> rays(const std::vector<Array>& input, bool has_distances) {
    octomap::OcTree tree(1.0);
    std::optional<DynamicEDTOctomap> field;
    if (has_distances) {
        const point3d low = point_at(input[0], 2), high = low + point_at(input[0], 5) - point3d(0.5, 0.5, 0.5);
        field.emplace(input[0][8], &tree, low, high, false);
    }
    Array times_ms, occupied, free;
    for (size_t batch = 1; batch < input.size(); batch++) {
        octomap::Pointcloud cloud;
        for (size_t n = 3; n < input[batch].size(); n += 3) cloud.push_back(point_at(input[batch], n));
        const bool is_lazy = false, is_discretised = true;
        times_ms.push_back(time_ms([&] {
            tree.insertPointCloud(cloud, point_at(input[batch], 0), input[0][0], is_lazy, is_discretised);
            if (field) field->update(false);
        }));
    }
    const Array peak = peak_mb();
    tree.expand();
    for (auto leaf = tree.begin_leafs(); leaf != tree.end_leafs(); ++leaf) {
        Array& cells = tree.isNodeOccupied(*leaf) ? occupied : free;
        for (unsigned axis = 0; axis < 3; axis++) cells.push_back(std::floor(leaf.getCoordinate()(axis)));
    }
    return {times_ms, peak, {}, occupied, free};
}

// Each ray stops at the side of the box of attention, as our image does.
static Array render(const octomap::OcTree& tree, const Array& view, const Array& reaches) {
    const point3d eye = point_at(view, 0), ahead(std::cos(view[3]), std::sin(view[3]), 0);
    Array ranges;
    for (int bin = 0; bin < 70 * 70; bin++) {
        const float rise = (2 * (bin / 70) - 69) * M_PI / 180, turn = (2 * (bin % 70) - 69) * M_PI / 180;
        const float level = std::cos(rise), up = std::sin(rise);
        const float most = std::min({reaches[0] / (level * std::cos(turn)), reaches[1] / std::abs(level * std::sin(turn)),
                                     reaches[up < 0 ? 2 : 3] / std::abs(up)});
        const point3d direction(level * std::cos(view[3] + turn), level * std::sin(view[3] + turn), up);
        point3d end;
        const bool is_hit = tree.castRay(eye, direction, end, true, most);
        // A ray can clip a cell whose centre is outside the box.
        const point3d offset = end - eye;
        const bool is_inside = offset.dot(ahead) < reaches[0] && std::abs(offset.cross(ahead).z()) < reaches[1] &&
                               offset.z() > -reaches[2] && offset.z() < reaches[3];
        ranges.push_back(is_hit && is_inside ? offset.norm() : INFINITY);
    }
    return ranges;
}

static std::vector<Array> range(const std::vector<Array>& input) {
    octomap::OcTree tree(1.0);
    for (size_t n = 0; n < input[1].size(); n += 3) tree.updateNode(point_at(input[1], n) + point3d(0.5, 0.5, 0.5), true);
    std::vector<Array> output(3);
    for (size_t view = 2; view < input.size(); view++) {
        Array ranges;
        output[0].push_back(time_ms([&] { ranges = render(tree, input[view], input[0]); }));
        output.push_back(ranges);
    }
    output[1] = peak_mb();
    return output;
}

int main(int count, char** arguments) {
    if (count != 4) return 2;
    const auto input = read_arrays(arguments[2]);
    const std::string kernel = arguments[1];
    if (kernel == "range") return write_arrays(arguments[3], range(input));
    if (kernel != "rays" && kernel != "mapping") return 2;
    return write_arrays(arguments[3], rays(input, kernel == "mapping"));
}
