// Finds how the landing gear settles on the terrain, with a workgroup for each site. Eight threads share the triangles
// and blocks of each heading. Lengths are integer millimetres and heights quarter millimetres, and every reduction is a
// maximum or a sum, so every device gives the same bits.

struct Shape {
    // The back, front and lateral (left) coordinates of each skid or foot.
    contacts_mm: array<vec4<i32>, 4>,
    // Back, front and half width of the belly, the tail, and the square round the rotor.
    parts_mm: array<vec4<i32>, 3>,
    first_stations: vec3<u32>,
    contact_count: u32,
    lattice_shift: u32,
    block_reach_mm: i32,
}

struct SiteRange {
    first_vertex: u32,
    first_block: u32,
    end_block: u32,
    first_triangle: u32,
    end_triangle: u32,
}

struct GearContact {
    rises_qmm: vec3<i32>,
    faults: u32,
    slope: vec2<i32>,
    height_qmm: i32,
    gap_qmm: i32,
    depth_qmm: i32,
}

@group(0) @binding(0) var<uniform> shape: Shape;
@group(0) @binding(1) var<storage, read> sites: array<SiteRange>;
// Each site's vertices, then the tops of its blocks.
@group(0) @binding(2) var<storage, read> points: array<vec4<i32>>;
// Three 16-bit vertex numbers each.
@group(0) @binding(3) var<storage, read> triangles: array<vec2<u32>>;
@group(0) @binding(4) var<storage, read_write> gear_contacts: array<GearContact>;

const HEADINGS: u32 = 8u;
const SHARES: u32 = 8u;
const STATIONS: u32 = 32u;
const SLOPE_BITS: u32 = 10u;
const LATTICE_LIMIT: i32 = 511;
const NO_HEIGHT: i32 = -1000000;
const NO_STATION: i32 = -0x40000000;
const MAX_SLOPE: i32 = 8192;
const OFF_SURFACE: u32 = 1u;
const OBJECT_UNDER_GEAR: u32 = 2u;
const OBJECT_UNDER_BODY: u32 = 4u;
const SINES = array(0, 11585, 16384, 11585, 0, -11585, -16384, -11585);

// What the threads of one heading gather.
struct Tally {
    // The highest ground at each station: its height above its position along the contact, in 16 bits each.
    stations: array<atomic<i32>, STATIONS>,
    // Twice the area under the ground's profile along each contact, and its length.
    areas: array<atomic<i32>, 4>,
    lengths_mm: array<atomic<i32>, 4>,
    faults: atomic<u32>,
    rises_qmm: array<atomic<i32>, 3>,
    depth_qmm: atomic<i32>,
    blocks_under_belly: atomic<i32>,
    // The plane of the gear: its two slopes and its height.
    plane: vec3<i32>,
}

var<workgroup> tallies: array<Tally, HEADINGS>;
var<private> heading: u32;
var<private> share: u32;
var<private> forward: vec2<i32>;
var<private> gear_contact: GearContact;

fn station_word(number: u32) -> i32 {
    return atomicLoad(&tallies[heading].stations[number]);
}

fn perp_dot(a: vec2<i32>, b: vec2<i32>) -> i32 {
    return a.x * b.y - a.y * b.x;
}

// Rotates a point into the body frame (FLU: forward, left, up).
fn in_body(point: vec4<i32>) -> vec3<i32> {
    return vec3((vec2(dot(forward, point.xy), perp_dot(forward, point.xy)) + 8192) >> vec2(14u), point.z);
}

// Where an edge crosses a contact's line, as forward and up. Both triangles of an edge get the same answer.
fn crossing(a: vec3<i32>, b: vec3<i32>, left_mm: i32) -> vec2<i32> {
    let right = select(b, a, a.y < b.y);
    let left = select(a, b, a.y < b.y);
    return right.xz + (left.xz - right.xz) * (left_mm - right.y) / (left.y - right.y);
}

fn per_contact() -> u32 {
    return STATIONS / shape.contact_count;
}

fn station_at(number: u32) -> vec3<i32> {
    let left_mm = shape.contacts_mm[min(number / per_contact(), 3u)].z;
    let word = station_word(number);
    return vec3((word << 16u) >> 16u, left_mm >> shape.lattice_shift, word >> 16u);
}

// Adds one straight piece of the ground profile under a contact line.
fn add_piece(contact: u32, one: vec2<i32>, other: vec2<i32>) {
    let span_mm = shape.contacts_mm[contact].xy;
    let aft = select(other, one, one.x < other.x);
    let fore = select(one, other, one.x < other.x);
    let ends_mm = vec2(max(aft.x, span_mm.x), min(fore.x, span_mm.y));
    if ends_mm.x >= ends_mm.y {
        return;
    }
    let true_qmm = aft.y + (fore.y - aft.y) * (ends_mm - aft.x) / (fore.x - aft.x);
    let heights_qmm = clamp(true_qmm, vec2(-LATTICE_LIMIT), vec2(LATTICE_LIMIT));
    if any(heights_qmm != true_qmm) {
        atomicOr(&tallies[heading].faults, OBJECT_UNDER_GEAR);
    }
    atomicAdd(&tallies[heading].areas[contact], (heights_qmm.x + heights_qmm.y) * (ends_mm.y - ends_mm.x));
    atomicAdd(&tallies[heading].lengths_mm[contact], ends_mm.y - ends_mm.x);
    // The ends have stations of their own.
    let numbers = contact * per_contact() + vec2<u32>(ends_mm > span_mm.xx)
        + vec2<u32>((ends_mm - span_mm.x) * i32(per_contact() - 2u) / (span_mm.y - span_mm.x));
    let words = (heights_qmm << vec2(16u)) | ((ends_mm >> vec2(shape.lattice_shift)) & vec2(0xffff));
    atomicMax(&tallies[heading].stations[numbers.x], words.x);
    atomicMax(&tallies[heading].stations[numbers.y], words.y);
}

fn find_supports(site: SiteRange) {
    for (var number = site.first_triangle + share; number < site.end_triangle; number += SHARES) {
        let corners = triangles[number];
        let a = in_body(points[site.first_vertex + (corners.x & 0xffffu)]);
        let b = in_body(points[site.first_vertex + (corners.x >> 16u)]);
        let c = in_body(points[site.first_vertex + (corners.y & 0xffffu)]);
        for (var contact = 0u; contact < shape.contact_count; contact++) {
            let left_mm = shape.contacts_mm[contact].z;
            let is_left = vec3(a.y, b.y, c.y) > vec3(left_mm);
            if any(is_left) && !all(is_left) {
                let apex_is_c = is_left.x == is_left.y;
                let apex_is_b = is_left.x == is_left.z;
                let apex = select(select(a, b, apex_is_b), c, apex_is_c);
                let one = select(b, a, apex_is_c || apex_is_b);
                add_piece(contact, crossing(apex, one, left_mm), crossing(apex, select(c, b, apex_is_c), left_mm));
            }
        }
    }
}

// The plane through three points, as its slopes and its height at the origin, all times twice their area; and that.
fn facet(a: vec3<i32>, b: vec3<i32>, c: vec3<i32>) -> vec4<i32> {
    let normal = (b - a).yzx * (c - a).zxy - (b - a).zxy * (c - a).yzx;
    let weights = vec3(perp_dot(b.xy, c.xy), perp_dot(c.xy, a.xy), perp_dot(a.xy, b.xy));
    return vec4(-normal.xy, dot(weights, vec3(a.z, b.z, c.z)), normal.z);
}

fn surrounds_centre(entering: vec3<i32>, b: vec3<i32>, c: vec3<i32>) -> bool {
    let before = perp_dot(c.xy, entering.xy);
    let after = perp_dot(entering.xy, b.xy);
    return before >= 0 && after >= 0 && before + after + perp_dot(b.xy, c.xy) > 0;
}

fn gear_height_qmm(at_mm: vec2<i32>) -> i32 {
    return gear_contact.height_qmm + (dot(gear_contact.slope, at_mm) >> (SLOPE_BITS + shape.lattice_shift));
}

// Rests the gear on the face of the supports' upper hull that lies under the centre of mass, by the simplex method.
fn settle() {
    for (var contact = 0u; contact < shape.contact_count; contact++) {
        if min(station_word(contact * per_contact()), station_word((contact + 1u) * per_contact() - 1u)) == NO_STATION {
            atomicStore(&tallies[heading].faults, OFF_SURFACE);
            return;
        }
    }
    var a = station_at(shape.first_stations.x);
    var b = station_at(shape.first_stations.y);
    var c = station_at(shape.first_stations.z);
    for (var pivots = 0u; pivots < STATIONS; pivots++) {
        let plane = facet(a, b, c);
        var worst = vec4(0);
        for (var number = 0u; number < STATIONS; number++) {
            let station = station_at(number);
            // Divided by four, so that the difference cannot overflow.
            let excess = ((station.z * plane.w - plane.z) >> 2u) - (dot(plane.xy, station.xy) >> 2u);
            worst = select(worst, vec4(station, excess), station_word(number) != NO_STATION && excess > worst.w);
        }
        if worst.w == 0 {
            break;
        } else if surrounds_centre(worst.xyz, b, c) {
            a = worst.xyz;
        } else if surrounds_centre(worst.xyz, c, a) {
            b = worst.xyz;
        } else if surrounds_centre(worst.xyz, a, b) {
            c = worst.xyz;
        } else {
            break;
        }
    }
    let plane = facet(a, b, c);
    gear_contact.slope = clamp((plane.xy << vec2(SLOPE_BITS)) / max(plane.w, 1), vec2(-MAX_SLOPE), vec2(MAX_SLOPE));
    gear_contact.height_qmm = plane.z / max(plane.w, 1);
    for (var contact = 0u; contact < shape.contact_count; contact++) {
        let line_mm = shape.contacts_mm[contact];
        let ground_qmm = atomicLoad(&tallies[heading].areas[contact]) / (2 * atomicLoad(&tallies[heading].lengths_mm[contact]));
        gear_contact.gap_qmm += gear_height_qmm(vec2((line_mm.x + line_mm.y) / 2, line_mm.z)) - ground_qmm;
    }
    gear_contact.gap_qmm /= i32(shape.contact_count);
}

// The top's height above the plane of the gear, or NOTHING if it is clear of the part.
fn rise_under(part_mm: vec4<i32>, top: vec3<i32>, is_under: bool) -> i32 {
    let nearest_mm = clamp(top.xy, vec2(part_mm.x, -part_mm.z), part_mm.yz);
    let offset_mm = top.xy - nearest_mm;
    let is_near = dot(offset_mm, offset_mm) <= shape.block_reach_mm * shape.block_reach_mm;
    return select(NO_HEIGHT, top.z - gear_height_qmm(nearest_mm), is_near || is_under);
}

fn check_body(site: SiteRange) {
    var rises_qmm = vec3(NO_HEIGHT);
    var faults = 0u;
    var depth_qmm = 0;
    var blocks_under_belly = 0;
    for (var number = site.first_block + share; number < site.end_block; number += SHARES) {
        let block = points[number];
        let top = in_body(block);
        let belly = rise_under(shape.parts_mm[0], top, false);
        let tail = rise_under(shape.parts_mm[1], top, false);
        // Every block is within the swept disc.
        rises_qmm = max(rises_qmm, vec3(belly, tail, rise_under(shape.parts_mm[2], top, true)));
        faults |= select(0u, OBJECT_UNDER_BODY, block.w != 0 && max(belly, tail) != NO_HEIGHT);
        depth_qmm -= select(belly, 0, belly == NO_HEIGHT);
        blocks_under_belly += i32(belly != NO_HEIGHT);
    }
    for (var part = 0; part < 3; part++) {
        atomicMax(&tallies[heading].rises_qmm[part], rises_qmm[part]);
    }
    atomicOr(&tallies[heading].faults, faults);
    atomicAdd(&tallies[heading].depth_qmm, depth_qmm);
    atomicAdd(&tallies[heading].blocks_under_belly, blocks_under_belly);
}

@compute @workgroup_size(64)
fn main(@builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let site = sites[group.x];
    heading = thread % HEADINGS;
    share = thread / HEADINGS;
    forward = vec2(SINES[heading], SINES[(heading + 2u) % HEADINGS]);
    // Workgroup memory starts as zero.
    for (var number = share; number < STATIONS; number += SHARES) {
        atomicStore(&tallies[heading].stations[number], NO_STATION);
    }
    atomicStore(&tallies[heading].rises_qmm[share % 3u], NO_HEIGHT);
    workgroupBarrier();
    find_supports(site);
    workgroupBarrier();
    if share == 0u {
        settle();
        tallies[heading].plane = vec3(gear_contact.slope, gear_contact.height_qmm);
    }
    workgroupBarrier();
    gear_contact.slope = tallies[heading].plane.xy;
    gear_contact.height_qmm = tallies[heading].plane.z;
    check_body(site);
    workgroupBarrier();
    if share == 0u {
        for (var part = 0; part < 3; part++) {
            gear_contact.rises_qmm[part] = atomicLoad(&tallies[heading].rises_qmm[part]);
        }
        gear_contact.faults = atomicLoad(&tallies[heading].faults);
        gear_contact.depth_qmm =
            atomicLoad(&tallies[heading].depth_qmm) / max(atomicLoad(&tallies[heading].blocks_under_belly), 1);
        gear_contacts[group.x * HEADINGS + heading] = gear_contact;
    }
}
