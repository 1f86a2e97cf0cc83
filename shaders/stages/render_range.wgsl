// Renders the synthetic range image: each listed obstacle writes its distance into every bin whose pyramid it touches.
// Lengths are in voxels.

// import window
// import view
// import list

@group(0) @binding(0) var<uniform> view: View;
@group(0) @binding(1) var<storage, read> obstacles: FinishedList;
// The complement of each distance's bits: a zeroed buffer is empty, and the maximum is the nearest.
@group(0) @binding(2) var<storage, read_write> bins: array<atomic<u32>>;

const BINS_PER_SIDE: i32 = 70;
const BIN_RAD: f32 = 0.034906585;
const HALF_FIELD_RAD: f32 = 1.2217305;
// Covers the error that WGSL allows its trigonometry, so that rounding never loses a voxel.
const PAD_RAD: f32 = 0.001;
const EMPTY_SPAN: vec2<f32> = vec2(1e9, -1.0);

fn turned(direction: vec2<f32>, angle_rad: f32) -> vec2<f32> {
    return direction * cos(angle_rad) + vec2(-direction.y, direction.x) * sin(angle_rad);
}

fn merged(a: vec2<f32>, b: vec2<f32>) -> vec2<f32> {
    return vec2(min(a.x, b.x), max(a.y, b.y));
}

// The nearest and furthest distances at which a ray from the eye is inside the unit square.
fn span_along(direction: vec2<f32>, low: vec2<f32>) -> vec2<f32> {
    let inverse = 1.0 / select(direction, vec2(1e-9), abs(direction) < vec2(1e-9));
    let near = min(low * inverse, (low + 1.0) * inverse);
    let far = max(low * inverse, (low + 1.0) * inverse);
    let span = vec2(max(max(near.x, near.y), 0.0), min(far.x, far.y));
    return select(EMPTY_SPAN, span, span.x <= span.y);
}

fn span_of_point(point: vec2<f32>, right: vec2<f32>, left: vec2<f32>) -> vec2<f32> {
    return select(EMPTY_SPAN, vec2(length(point)), cross_2d(right, point) >= 0.0 && cross_2d(point, left) >= 0.0);
}

// The minimum and maximum horizontal distances of the part of the square inside a column's wedge.
fn span_in_column(right: vec2<f32>, low: vec2<f32>, nearest: vec2<f32>) -> vec2<f32> {
    let left = turned(right, BIN_RAD + 2.0 * PAD_RAD);
    let edges = merged(merged(span_along(right, low), span_along(left, low)), span_of_point(nearest, right, left));
    let south = merged(span_of_point(low, right, left), span_of_point(low + vec2(1.0, 0.0), right, left));
    let north = merged(span_of_point(low + vec2(0.0, 1.0), right, left), span_of_point(low + 1.0, right, left));
    return merged(edges, merged(south, north));
}

fn bins_between(low_rad: f32, high_rad: f32) -> vec2<i32> {
    let first = i32(floor((low_rad - PAD_RAD) / BIN_RAD));
    let last = i32(floor((high_rad + PAD_RAD) / BIN_RAD));
    return vec2(max(first, 0), min(last, BINS_PER_SIDE - 1));
}

fn elevation(height: f32, horizontal_distance: f32) -> f32 {
    return atan(height / max(horizontal_distance, 1e-6));
}

fn draw_cell(low: vec3<f32>) {
    let centre = low.xy + 0.5;
    let nearest = clamp(vec3(0.0), low, low + 1.0);
    let code = ~bitcast<u32>(length(nearest));
    var columns = vec2(0, BINS_PER_SIDE - 1);
    if length(centre) > 1.0 {
        let azimuth = atan2(cross_2d(view.forward, centre), dot(view.forward, centre)) + HALF_FIELD_RAD;
        let half_angle = asin(HALF_DIAGONAL / length(centre)) + PAD_RAD;
        columns = bins_between(azimuth - half_angle, azimuth + half_angle);
    }
    for (var column = columns.x; column <= columns.y; column++) {
        let span = span_in_column(turned(view.forward, f32(column) * BIN_RAD - HALF_FIELD_RAD - PAD_RAD), low.xy, nearest.xy);
        if span.x > span.y {
            continue;
        }
        let bottom = elevation(low.z, select(span.y, span.x, low.z < 0.0));
        let top = elevation(low.z + 1.0, select(span.x, span.y, low.z + 1.0 < 0.0));
        let rows = bins_between(bottom - view.lowest_elevation, top - view.lowest_elevation);
        for (var row = rows.x; row <= rows.y; row++) {
            let bin = row * BINS_PER_SIDE + column;
            if atomicLoad(&bins[bin]) < code {
                atomicMax(&bins[bin], code);
            }
        }
    }
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3<u32>, @builtin(num_workgroups) groups: vec3<u32>) {
    let shifts = place_shifts(view.scan_size);
    let masks = vec3((vec2(1u) << vec2(shifts.y, shifts.z - shifts.y)) - 1u, 0xffffffffu);
    for (var n = id.x; n < obstacles.count; n += groups.x * 64u) {
        draw_cell(vec3<f32>(view.scan_corner + ((vec3(obstacles.entries[n]) >> shifts) & masks)) - view.eye);
    }
}
