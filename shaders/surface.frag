in vec3 position, normal;
in float value;
flat in int first, plain_strut;

layout(binding = 0) uniform isamplerBuffer owners;
uniform vec4 ink;  // Replaces the colour, if it is opaque.

layout(location = 0) out vec4 colour;  // With the depth in its last place.
layout(location = 1) out int owner;

const vec3 kMetal = vec3(0.72, 0.75, 0.8), kCut = vec3(0.35, 0.2, 0.17), kPicked = vec3(1, 0.85, 0.2);
const int kSolid = 3;  // The last kind of face. It has flat triangles and sharp edges.

vec3 mapped(float x) {
  float t = 4 * clamp((x - range.x) / (range.y - range.x), 0, 0.9999);
  return mix(ramp[int(t)].rgb, ramp[int(t) + 1].rgb, fract(t));
}

void main() {
  owner = plain_strut >= 0 ? plain_strut : texelFetch(owners, first + gl_PrimitiveID).r;
  int kind = owner >= 0 ? 0 : -1 - owner < node_count ? 1 : -1 - owner < node_count + fused_count ? 2 : kSolid;
  vec3 flat_normal = cross(dFdx(position), dFdy(position));
  vec3 n = normalize(mode == kControl || kind == kSolid ? flat_normal : normal);
  vec3 eye = to_eye(position), key = normalize(vec3(-0.45, 0.65, 0.6));
  float light = 0.3 + 0.12 * n.y + 0.5 * max(dot(n, key), 0) + 0.2 * max(dot(n, eye), 0);
  vec3 shine = vec3(0.22 * pow(max(dot(n, normalize(key + eye)), 0), 40));
  vec3 c = (mode == kShaded || mode == kControl ? kMetal : ramp[kind].rgb) * light + shine;
  if (mode == kCurvature || mode == kDeviation) c = mapped(value) * (0.8 + 0.2 * light);
  if (mode == kZebra) {
    float stripe = sin(14 * asin(0.999 * dot(reflect(-eye, n), vec3(0.28, 0.96, 0))));
    c = vec3(mix(0.12, 0.9, smoothstep(-1, 1, stripe / (fwidth(stripe) + 1e-4))));
  }
  if (owner == picked) c = mix(c, kPicked, 0.6);
  if (!gl_FrontFacing) c = kCut;
  colour = vec4(ink.a > 0 ? ink.rgb : c, -position.z);
}
