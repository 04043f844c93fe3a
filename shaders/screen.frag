// Averages the samples of a pixel. What lies behind its neighbours is darkened, and what is far
// fades, which makes the depth of a lattice readable. Colour maps are left as they are.
layout(binding = 1) uniform sampler2D picture;
uniform int samples;  // Along a pixel's side.
uniform vec3 depths;  // The nearest, the farthest, and a step that counts as well behind.

out vec4 colour;

vec3 shade(ivec2 at) {
  vec4 own = texelFetch(picture, at, 0);
  if (own.a <= 0 || mode >= kCurvature) return own.rgb;
  ivec2 size = textureSize(picture, 0);
  float hidden = 0;
  for (int k = 0; k < 10; ++k) {
    float turn = 2.4 * k + 0.6 * (at.x % 2 + 2 * (at.y % 2)), reach = 0.0016 * size.y * (k + 1.5);
    ivec2 there = clamp(at + ivec2(reach * vec2(cos(turn), sin(turn))), ivec2(0), size - 1);
    float other = texelFetch(picture, there, 0).a;
    if (other > 0) hidden += smoothstep(0.1, 1, (own.a - other) / depths.z) / 10;
  }
  float fade = 0.4 * smoothstep(depths.x, depths.y, own.a);
  return mix(own.rgb * (1 - 0.55 * hidden), vec3(0.93), fade);
}

void main() {
  vec3 sum = vec3(0);
  for (int k = 0; k < samples * samples; ++k)
    sum += shade(ivec2(gl_FragCoord.xy) * samples + ivec2(k % samples, k / samples));
  colour = vec4(sum / (samples * samples), 1);
}
