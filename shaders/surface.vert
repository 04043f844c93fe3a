layout(location = 0) in vec3 world_position;
layout(location = 1) in vec3 world_normal;
layout(location = 2) in float vertex_value;
layout(location = 3) in int draw_first;  // The draw's first triangle.

out vec3 position, normal;
out float value;
flat out int first, plain_strut;

void main() {
  vec4 p = vec4(world_position - target.xyz, 1);
  position = (view * p).xyz;
  normal = mat3(view) * world_normal;
  value = vertex_value;
  first = draw_first;
  plain_strut = -1;
  gl_ClipDistance[0] = -dot(section, p);
  gl_Position = projection * vec4(position, 1);
}
