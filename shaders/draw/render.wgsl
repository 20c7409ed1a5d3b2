// The ready renderer. Specialised by what the vertices hold (HAS_NORMAL, HAS_COLOR,
// HAS_TEX_COORD) and by the target (ENCODE_SRGB).

// `SceneUniform` in gpu/renderer/mod.rs.
struct Scene {
    view: mat4x4f,
    projection: mat4x4f,
    color: vec4f,
}

// `Pulling` in gpu/renderer/mod.rs: where to find a vertex in `vertices`.
struct Pulling {
    base: u32,
    stride: u32,
    has_w: u32,
    padding: u32,
}

@group(0) @binding(0) var<uniform> scene: Scene;
@group(0) @binding(1) var image: texture_2d<f32>;
@group(0) @binding(2) var image_sampler: sampler;
@group(1) @binding(0) var<uniform> pulling: Pulling;
@group(1) @binding(1) var<storage, read> vertices: array<f32>;

// `Record` in gpu/instances.rs: the rows of an affine matrix, and a colour.
struct Placed {
    @location(4) x: vec4f,
    @location(5) y: vec4f,
    @location(6) z: vec4f,
    @location(7) color: vec4f,
}

struct Vertex {
    @location(0) position: vec4f,
    @location(1) normal: vec3f,
    @location(2) color: vec4f,
    @location(3) tex_coord: vec4f,
}

struct Varyings {
    @builtin(position) clip: vec4f,
    // In the camera's space.
    @location(0) place: vec3f,
    // In the world's space; for wire, the barycentric coordinates.
    @location(1) normal: vec3f,
    @location(2) color: vec4f,
    @location(3) tex_coord: vec4f,
}

fn project(position: vec4f, placed: Placed) -> Varyings {
    // A point at infinity stays a direction, and a weight of 1 costs no rounding.
    let is_kept = position.w == 1.0 || abs(position.w) < 1e-37;
    let own = select(vec4f(position.xyz / position.w, 1.0), position, is_kept);
    let place = scene.view * vec4f(dot(placed.x, own), dot(placed.y, own), dot(placed.z, own), own.w);
    let color = scene.color * vec4f(placed.color.rgb, 1.0);
    return Varyings(scene.projection * place, place.xyz, vec3f(), color, vec4f(0.0, 0.0, 0.0, 1.0));
}

// By the cofactors, which suit an uneven scale. A mirrored normal still points out.
fn place_normal(normal: vec3f, placed: Placed) -> vec3f {
    let most = max(abs(placed.x.xyz), max(abs(placed.y.xyz), abs(placed.z.xyz)));
    let rows = mat3x3f(placed.x.xyz, placed.y.xyz, placed.z.xyz) * (1.0 / clamp(max(most.x, max(most.y, most.z)), 1e-30, 1e37));
    let cofactors = mat3x3f(cross(rows[1], rows[2]), cross(rows[2], rows[0]), cross(rows[0], rows[1]));
    return direction(normal * cofactors) * select(1.0, -1.0, dot(rows[0], cofactors[0]) < 0.0);
}

fn pass_on(in: Vertex, color: vec4f, placed: Placed) -> Varyings {
    var out = project(in.position, placed);
    out.normal = select(vec3f(), place_normal(in.normal, placed), HAS_NORMAL);
    out.color *= select(vec4f(1.0), color, HAS_COLOR);
    out.tex_coord = select(out.tex_coord, in.tex_coord, HAS_TEX_COORD);
    return out;
}

@vertex
fn vertex(in: Vertex, placed: Placed) -> Varyings {
    return pass_on(in, in.color, placed);
}

// For faces, whose colours are sRGB, and give way to an instance's.
@vertex
fn srgb_vertex(in: Vertex, placed: Placed) -> Varyings {
    let encoded = saturate(in.color.rgb);
    let linear = select(pow((encoded + 0.055) / 1.055, vec3f(2.4)), encoded / 12.92, encoded <= vec3f(0.04045));
    return pass_on(in, select(vec4f(linear, in.color.a), vec4f(1.0), placed.color.a == 0.0), placed);
}

// Line polygon mode is an optional feature, so wire reads the indices as a vertex attribute and
// gives each corner of each triangle its own barycentric coordinates.
@vertex
fn wire_vertex(@builtin(vertex_index) corner: u32, @location(0) index: u32, placed: Placed) -> Varyings {
    let at = pulling.base + index * pulling.stride;
    let w = select(1.0, vertices[at + 3u * pulling.has_w], pulling.has_w != 0u);
    var out = project(vec4f(vertices[at], vertices[at + 1u], vertices[at + 2u], w), placed);
    out.normal = vec3f(vec3u(corner % 3u) == vec3u(0u, 1u, 2u));
    return out;
}

// Of unit length, or zero if `v` is.
fn direction(v: vec3f) -> vec3f {
    let scaled = v / clamp(max(max(abs(v.x), abs(v.y)), abs(v.z)), 1e-30, 1e37);
    return scaled * inverseSqrt(max(dot(scaled, scaled), 1e-30));
}

fn to_eye(place: vec3f) -> vec3f {
    return select(direction(-place), vec3f(0.0, 0.0, 1.0), scene.projection[2].w == 0.0);
}

// The triangle's own normal, on the side that the camera sees.
fn facet(place: vec3f) -> vec3f {
    let normal = direction(cross(direction(dpdx(place)), direction(dpdy(place))));
    return select(normal, -normal, dot(normal, to_eye(place)) < 0.0);
}

fn light(color: vec3f, normal: vec3f, eye: vec3f) -> vec3f {
    let key = normalize(vec3f(-0.45, 0.65, 0.62));
    let fill = normalize(vec3f(0.8, -0.1, 0.45));
    let diffuse = vec3f(1.0, 0.96, 0.9) * 0.8 * max(dot(normal, key), 0.0)
        + vec3f(0.75, 0.85, 1.0) * (0.22 * max(dot(normal, fill), 0.0) + 0.11 + 0.05 * normal.y);
    let gloss = 0.35 * pow(max(dot(normal, direction(key + eye)), 1e-4), 90.0);
    let rim = 0.12 * pow(clamp(1.0 - dot(normal, eye), 1e-4, 1.0), 4.0);
    return color * diffuse + gloss + rim;
}

fn output(color: vec3f) -> vec4f {
    let linear = clamp(color, vec3f(1e-6), vec3f(1.0));
    let encoded = select(1.055 * pow(linear, vec3f(1.0 / 2.4)) - 0.055, 12.92 * linear, linear < vec3f(0.0031308));
    return vec4f(select(linear, encoded, ENCODE_SRGB), 1.0);
}

fn albedo(in: Varyings) -> vec3f {
    let texel = textureSample(image, image_sampler, in.tex_coord.xy / select(in.tex_coord.w, 1.0, abs(in.tex_coord.w) < 1e-30));
    return in.color.rgb * select(vec3f(1.0), texel.rgb, HAS_TEX_COORD);
}

@fragment
fn shaded(in: Varyings) -> @location(0) vec4f {
    let seen = facet(in.place);
    let given = direction((scene.view * vec4f(in.normal, 0.0)).xyz);
    // Two-sided whatever the winding: the normal turns to the side of the facet that is seen.
    let normal = select(select(given, -given, dot(given, seen) < 0.0), seen, all(in.normal == vec3f()));
    return output(light(albedo(in), normal, to_eye(in.place)));
}

@fragment
fn unlit(in: Varyings) -> @location(0) vec4f {
    return output(albedo(in));
}

@fragment
fn edge() -> @location(0) vec4f {
    return output(vec3f(0.004));
}

@fragment
fn normals(in: Varyings) -> @location(0) vec4f {
    // Decoded, so that the picture's own values are about (normal + 1) / 2.
    let shifted = select(0.5 + 0.5 * direction(in.normal), vec3f(0.5), all(in.normal == vec3f()));
    return output(pow(max(shifted, vec3f(1e-4)), vec3f(2.2)));
}

@fragment
fn wire(in: Varyings) -> @location(0) vec4f {
    let pixels = in.normal / max(fwidth(in.normal), vec3f(1e-6));
    let line = 1.0 - smoothstep(0.0, 1.0, min(pixels.x, min(pixels.y, pixels.z)));
    let face = 0.12 * light(in.color.rgb, facet(in.place), to_eye(in.place));
    return output(mix(face, in.color.rgb, line));
}
