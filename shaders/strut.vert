// A strut straight from the graph: an eight-sided prism with pointed ends, from 144 vertices.
layout(location = 0) in vec4 end_a;  // With its radius, which is negative if it has a surface.
layout(location = 1) in vec4 end_b;

out vec3 position, normal;
out float value;
flat out int first, plain_strut;

const ivec2 kCorners[6] = {{0, 0}, {1, 0}, {1, 1}, {0, 0}, {1, 1}, {0, 1}};

void main() {
  ivec2 place = ivec2(gl_VertexID / 6 % 8, gl_VertexID / 48) + kCorners[gl_VertexID % 6];
  vec3 axis = normalize(end_b.xyz - end_a.xyz);
  vec3 u = normalize(cross(axis, abs(axis.z) < 0.9 ? vec3(0, 0, 1) : vec3(1, 0, 0)));
  float turn = radians(45.0 * place.x);
  vec3 way = place.y == 0 ? -axis : place.y == 3 ? axis : u * cos(turn) + cross(axis, u) * sin(turn);
  vec4 end = place.y < 2 ? end_a : end_b;
  vec4 p = vec4(end.xyz - target.xyz + way * abs(end.w), 1);
  position = (view * p).xyz;
  normal = mat3(view) * way;
  value = mode == kCurvature ? 0.5 / abs(end.w) : 0;
  first = 0;
  plain_strut = gl_InstanceID;
  gl_ClipDistance[0] = -dot(section, p);
  float reach = max(length(view * vec4(end_a.xyz - target.xyz, 1)), length(view * vec4(end_b.xyz - target.xyz, 1)));
  gl_Position = end_a.w < 0 && reach < far_from ? vec4(0) : projection * vec4(position, 1);
}
