#version 430 core
// Comes before every other shader. Positions are in the eye's frame unless named otherwise.

const int kShaded = 0, kParts = 1, kControl = 2, kCurvature = 3, kDeviation = 4, kZebra = 5;

layout(std140, binding = 0) uniform Frame {
  mat4 view, projection;
  vec4 target;    // In the world. It is subtracted first, so that far lattices do not jitter.
  vec4 section;   // A plane about the target; what is behind it stays.
  vec4 ramp[5];   // The colour map, or the colours of the kinds of part.
  vec2 range;     // The values at the colour map's ends.
  float far_from;  // Built struts beyond this distance are drawn plain.
  int mode, node_count, fused_count, picked, perspective;
};

vec3 to_eye(vec3 position) { return perspective != 0 ? normalize(-position) : vec3(0, 0, 1); }
