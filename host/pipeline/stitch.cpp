#include "pipeline/stitch.hpp"

namespace lamella {
namespace {

// The rings between a strut's two circles.
int inner_rings(const BuildContext& context, std::uint32_t span) {
  if (context.options.edge_length == 0) return 0;
  const Span& s = context.plan.spans[span];
  const Capsule capsule = Capsule::of(context.lattice, s.strut).slice(s.from, s.to);
  const double edge = kPi * (capsule.widest() + capsule.thinnest()) / context.vertices_on(2 * span);
  return std::max(
      0, int(std::min(
             1e6, std::round(capsule.length / std::min(context.options.edge_length, 1.5 * edge)))) -
             1);
}

double polygon_area(int n, double radius) {
  static const auto areas = [] {
    std::array<double, kernels::kMaxLevel + 1> a{};
    for (int k = 0; k <= kernels::kMaxLevel; ++k)
      a[k] = (kCircleVertices << k) * std::sin(2 * kPi / (kCircleVertices << k)) / 2;
    return a;
  }();
  return areas[__builtin_ctz(n / kCircleVertices)] * radius * radius;
}

// The vertices are circle 0, circle 1, and then the rings between.
template <class T>
void place_strut(const EndCircle (&circle)[2], int n, int rings, T* out) {
  for (int side = 0; side < 2; ++side) write_circle(circle[side], n, out + 3L * side * n);
  for (int k = 1; k <= rings; ++k) {
    const double t = double(k) / (rings + 1);
    const EndCircle ring{lerp(circle[0].centre, circle[1].centre, t), circle[0].frame,
                         circle[0].radius + t * (circle[1].radius - circle[0].radius), 0};
    write_circle(ring, n, out + 3L * (k + 1) * n);
  }
}

void connect_strut(const EndCircle& circle, int n, int rings, float* normals,
                   std::uint32_t* triangles) {
  auto* normal = reinterpret_cast<Vec3f*>(normals);
  const Vec3d lean = circle.normal(circle.frame.u);
  const double out = dot(lean, circle.frame.u), along = dot(lean, circle.frame.axis);
  for (int k = 0; k < n; ++k)
    normal[k] = normal[n + kernels::mirrored(n, k)] =
        cast<float>(circle.frame.spoke(k, n) * out + circle.frame.axis * along);
  for (int k = 1; k <= rings; ++k) std::copy_n(normal, n, normal + long(k + 1) * n);
  auto* face = reinterpret_cast<Face*>(triangles);
  for (int band = 0; band <= rings; ++band) {
    const auto from = [&](int i) {
      return (band == 0 ? 0 : band + 1) * n + kernels::mirrored(n, i);
    };
    const auto to = [&](int i) {
      return band == rings ? n + i : (band + 2) * n + kernels::mirrored(n, i);
    };
    for (int k = 0; k < 2 * n; ++k) *face++ = kernels::band_triangle(n, k, from, to);
  }
}

void list_parts(const BuildContext& context, const FilmCache& cache, Chunk& chunk) {
  chunk.parts.clear();
  chunk.notes.clear();
  for (std::size_t k = 0; k < chunk.pieces.size(); ++k) {
    const PlacedPiece& piece = *chunk.pieces[k];
    Part& part = chunk.parts.emplace_back(part_of(context.plan, piece));
    if (part.kind == PartKind::film && !piece.local->inherited &&
        cache.repeats(piece.local->key.hash()))
      part.shape = piece.local->key.hash();
    chunk.notes.push_back(measure_piece(context, piece));
    const bool is_last = chunk.large ? chunk.piece + 1 == chunk.large->pieces.size()
                                     : k + 1 == chunk.pieces.size() ||
                                           chunk.pieces[k + 1]->junction != piece.junction;
    if (!is_last) continue;
    for (const std::uint32_t circle : context.plan.circles[piece.junction]) {
      if (!brings_strut(context.plan, circle)) continue;
      chunk.parts.push_back(part_of(context, span_of(circle)));
      chunk.notes.push_back(measure_span(context, span_of(circle)));
    }
  }
}

}  // namespace

bool brings_strut(const Plan& plan, std::uint32_t circle) {
  const std::uint32_t own = plan.junction_of(circle), other = plan.junction_of(opposite(circle));
  return own > other || (own == other && !is_start(circle));
}

Part part_of(const Plan& plan, const PlacedPiece& piece) {
  const JunctionKind kind = plan.kinds[piece.junction];
  Part part;
  part.kind = kind == JunctionKind::film    ? PartKind::film
              : kind == JunctionKind::fused ? PartKind::fused
                                            : PartKind::flat_end;
  part.owner =
      std::uint32_t(piece.junction - (kind == JunctionKind::fused ? plan.first_fused() : 0));
  part.vertex_count = piece.local->vertex_count();
  part.triangle_count = piece.local->triangle_count();
  part.normals = reinterpret_cast<const float*>(piece.local->mesh.normals.data());
  part.triangles = reinterpret_cast<const std::uint32_t*>(piece.local->mesh.triangles.data());
  part.origin = point(piece.placement.origin);
  part.scale = piece.placement.scale;
  return part;
}

Part part_of(const BuildContext& context, std::uint32_t span) {
  const std::uint32_t n = context.vertices_on(2 * span), rings = inner_rings(context, span);
  return {PartKind::strut, context.plan.spans[span].strut, n * (rings + 2), 2 * n * (rings + 1)};
}

PartNotes measure_piece(const BuildContext& context, const PlacedPiece& piece) {
  const double scale = piece.placement.scale;
  PartNotes notes{&piece, kNone, piece.local->mesh.measure.volume * scale * scale * scale,
                  piece.local->mesh.measure.area * scale * scale};
  for (const std::uint32_t c : piece.circles) {
    const Span& span = context.plan.spans[span_of(c)];
    const Capsule capsule = Capsule::of(context.lattice, span.strut);
    const double x = is_start(c) ? span.from : span.to,
                 height = dot(capsule.at(x) - piece.placement.origin, capsule.axis);
    notes.volume += polygon_area(context.vertices_on(c), capsule.radius_at(x)) *
                    (is_start(c) ? height : -height) / 3;
  }
  return notes;
}

PartNotes measure_span(const BuildContext& context, std::uint32_t span) {
  const Span& s = context.plan.spans[span];
  const Capsule capsule = Capsule::of(context.lattice, s.strut).slice(s.from, s.to);
  const int n = context.vertices_on(2 * span);
  const double a = capsule.radius, b = capsule.radius_at(capsule.length), disc = polygon_area(n, 1);
  const double sine = 2 * disc / n,
               cosine2 = (1 + std::sqrt(1 - sine * sine)) / 2;  // Of the whole and the half step.
  return {nullptr, span, disc * capsule.length * (a * a + a * b + b * b) / 3,
          disc * (a + b) * capsule.length * std::sqrt(1 / cosine2 + capsule.slope * capsule.slope)};
}

void make_flat_end(const BuildContext& context, PlacedPiece& piece) {
  piece.circles = {context.plan.circles[piece.junction][0]};
  const EndCircle circle = end_circle(context.lattice, context.plan, piece.circles[0]);
  const int n = context.vertices_on(piece.circles[0]);
  piece.placement = {circle.centre, circle.radius};
  piece.local = std::make_shared<LocalPiece>();
  kernels::RefinedMesh& refined = piece.local->mesh;
  for (int k = 0; k < n; ++k) {
    refined.positions.push_back(cast<float>(circle.frame.spoke(k, n)));
    refined.normals.push_back(cast<float>(circle.normal(circle.frame.spoke(k, n))));
    refined.triangles.push_back({k, (k + 1) % n, n});
  }
  refined.positions.push_back({0, 0, 0});
  refined.normals.push_back(cast<float>(-circle.frame.axis));
  refined.measure = measure_mesh(refined);
}

void stitch(const BuildContext& context, const FilmCache& cache, bool precise, Chunk& chunk) {
  list_parts(context, cache, chunk);
  std::size_t vertices = 0, strut_vertices = 0, strut_triangles = 0;
  for (const Part& part : chunk.parts) {
    vertices += part.vertex_count;
    strut_vertices += part.kind == PartKind::strut ? part.vertex_count : 0;
    strut_triangles += part.kind == PartKind::strut ? part.triangle_count : 0;
  }
  float *positions = renew(chunk.positions, 3 * vertices),
        *normals = renew(chunk.normals, 3 * strut_vertices);
  double* doubles = precise ? renew(chunk.precise, 3 * vertices) : nullptr;
  std::uint32_t* triangles = renew(chunk.triangles, 3 * strut_triangles);
  for (std::size_t k = 0; k < chunk.parts.size(); ++k) {
    Part& part = chunk.parts[k];
    if (const PlacedPiece* piece = chunk.notes[k].piece) {
      context.place(*piece, positions);
      if (precise) context.place(*piece, doubles);
    } else {
      const std::uint32_t first = 2 * chunk.notes[k].span;
      const EndCircle circles[2] = {end_circle(context.lattice, context.plan, first),
                                    end_circle(context.lattice, context.plan, first + 1)};
      const int n = context.vertices_on(first), rings = int(part.vertex_count) / n - 2;
      place_strut(circles, n, rings, positions);
      if (precise) place_strut(circles, n, rings, doubles);
      connect_strut(circles[0], n, rings, normals, triangles);
      part.normals = std::exchange(normals, normals + 3L * part.vertex_count);
      part.triangles = std::exchange(triangles, triangles + 3L * part.triangle_count);
    }
    part.positions = std::exchange(positions, positions + 3L * part.vertex_count);
    if (precise) part.precise = std::exchange(doubles, doubles + 3L * part.vertex_count);
  }
}

void Numbering::number_piece(const BuildContext& context, const PlacedPiece& piece,
                             std::uint64_t* ids) {
  std::uint64_t first = next;
  for (const std::uint32_t circle : piece.circles)
    circle_first[circle] = std::exchange(first, first + context.vertices_on(circle));
  const LocalPiece& local = *piece.local;
  const std::uint32_t count = local.vertex_count();
  if (local.seam.empty()) {
    if (ids != nullptr) std::iota(ids, ids + count, next);
    next += count;
    return;
  }
  if (std::exchange(junction_, piece.junction) != piece.junction) seams_ = FlatMap<std::uint64_t>();
  std::fill_n(ids, count, 0);
  for (const std::uint32_t v : local.seam) ids[v] = 1;
  for (std::uint32_t v = 0; v < count; ++v) {
    ids[v] = ids[v] == 0
                 ? next
                 : seams_.emplace(hash_words(1, &local.mesh.positions[v], 1) >> 1, next).first;
    next += ids[v] == next;
  }
}

void Numbering::number(const BuildContext& context, Chunk& chunk) {
  std::uint64_t* ids = renew(chunk.ids, chunk.positions.size() / 3);
  for (std::size_t k = 0; k < chunk.parts.size(); ++k) {
    Part& part = chunk.parts[k];
    part.first_id = next;
    if (const PlacedPiece* piece = chunk.notes[k].piece) {
      number_piece(context, *piece, ids);
    } else {
      const std::uint32_t first = 2 * chunk.notes[k].span;
      const long n = context.vertices_on(first);
      std::iota(ids, ids + n, circle_first[first]);
      std::iota(ids + n, ids + 2 * n, circle_first[first + 1]);
      std::iota(ids + 2 * n, ids + part.vertex_count, next);
      next += part.vertex_count - 2 * n;
    }
    part.ids = std::exchange(ids, ids + part.vertex_count);
  }
}

}  // namespace lamella
