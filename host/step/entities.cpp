#include "step/entities.hpp"

#include <fmt/format.h>

namespace lamella {
namespace {

constexpr int kIdsPerCircle = 5, kIdsPerPlacement = 4, kListedPerLine = 12;
// A strut whose radius changes by less than this share is a cylinder.
constexpr double kLeastTaper = 1e-7;

constexpr const char* kPreamble = R"step(ISO-10303-21;
HEADER;
FILE_DESCRIPTION(('A lattice with smooth nodes'),'2;1');
FILE_NAME('lattice','1970-01-01T00:00:00',(''),(''),'Lamella','Lamella','');
FILE_SCHEMA(('AUTOMOTIVE_DESIGN {{ 1 0 10303 214 1 1 1 1 }}'));
ENDSEC;
DATA;
#1=APPLICATION_CONTEXT('automotive design');
#2=APPLICATION_PROTOCOL_DEFINITION('international standard','automotive_design',2000,#1);
#3=PRODUCT_CONTEXT('',#1,'mechanical');
#4=PRODUCT('lattice','lattice','',(#3));
#5=PRODUCT_DEFINITION_FORMATION('','',#4);
#6=PRODUCT_DEFINITION_CONTEXT('part definition',#1,'design');
#7=PRODUCT_DEFINITION('design','',#5,#6);
#8=PRODUCT_DEFINITION_SHAPE('','',#7);
#9=PRODUCT_RELATED_PRODUCT_CATEGORY('part',$,(#4));
{}
#11=(NAMED_UNIT(*)PLANE_ANGLE_UNIT()SI_UNIT($,.RADIAN.));
#12=(NAMED_UNIT(*)SI_UNIT($,.STERADIAN.)SOLID_ANGLE_UNIT());
#13=UNCERTAINTY_MEASURE_WITH_UNIT(LENGTH_MEASURE({:.2E}),#10,'distance_accuracy_value','');
#14=(GEOMETRIC_REPRESENTATION_CONTEXT(3)GLOBAL_UNCERTAINTY_ASSIGNED_CONTEXT((#13))
GLOBAL_UNIT_ASSIGNED_CONTEXT((#10,#11,#12))REPRESENTATION_CONTEXT('','3D'));
)step";

std::string length_unit(Unit unit) {
  const auto metric = [](int id, const char* prefix) {
    return fmt::format("#{}=(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT({},.METRE.));", id, prefix);
  };
  if (unit != Unit::inch && unit != Unit::foot) {
    return metric(10, unit == Unit::meter        ? "$"
                      : unit == Unit::centimeter ? ".CENTI."
                      : unit == Unit::micron     ? ".MICRO."
                                                 : ".MILLI.");
  }
  return fmt::format(
      "#10=(CONVERSION_BASED_UNIT('{}',#15)LENGTH_UNIT()NAMED_UNIT(#16));\n"
      "#15=LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE({}),#17);\n"
      "#16=DIMENSIONAL_EXPONENTS(1.,0.,0.,0.,0.,0.,0.);\n{}",
      unit == Unit::inch ? "INCH" : "FOOT", unit == Unit::inch ? "25.4" : "304.8",
      metric(17, ".MILLI."));
}

std::int64_t whole(double x) { return std::llrint(x); }

EntityId itself(EntityId id) { return id; }

}  // namespace

// A real is written as a whole number and an exponent, which is several times faster to print.
EntityWriter::EntityWriter(Bytes& out, EntityId first, double radius)
    : out_(out),
      next_(first),
      exponent_(int(std::floor(std::log10(radius))) - 7),
      scale_(std::pow(10.0, -exponent_)) {}

EntityId EntityWriter::ids_for(const FaceSet& set) {
  EntityId count = set.points.size() + set.vertices.size() + kIdsPerCircle * set.rims.size() +
                   2 * set.edges.size();
  for (const FaceSet::Face& face : set.faces) count += face.loop.size() + kIdsPerFace;
  return count;
}

EntityId EntityWriter::ids_for(const RimIds& a, const RimIds& b) {
  constexpr int kIdsPerSeam = 7;
  return kIdsPerSeam + a.edges.size() + b.edges.size() + kIdsPerPlacement + kIdsPerFace;
}

void EntityWriter::preamble(Unit unit, double uncertainty) {
  const std::string text = fmt::format(kPreamble, length_unit(unit), uncertainty);
  put(out_, text.data(), text.size());
}

template <class Ids, class Name>
void EntityWriter::list(const Ids& ids, const Name& name) {
  print(out_, "(");
  for (std::size_t k = 0; k < ids.size(); ++k) {
    print(out_, "#", name(ids[k]), ",");
    if (k % kListedPerLine == kListedPerLine - 1 && k + 1 < ids.size()) print(out_, "\n");
  }
  out_.back() = ')';
}

void EntityWriter::knots(int segments, bool multiplicities) {
  print(out_, "(");
  for (int k = 0; k <= segments; ++k) {
    if (multiplicities) {
      print(out_, k % segments == 0 ? 4 : 1, ",");
    } else {
      print(out_, k, ".,");
    }
  }
  out_.back() = ')';
  print(out_, ",");
}

void EntityWriter::length(double value) { print(out_, whole(value * scale_), ".E", exponent_); }

EntityId EntityWriter::point(const Vec3d& p) {
  return add("CARTESIAN_POINT('',(", whole(p.x * scale_), ".E", exponent_, ",", whole(p.y * scale_),
             ".E", exponent_, ",", whole(p.z * scale_), ".E", exponent_, "));\n");
}

EntityId EntityWriter::direction(const Vec3d& d) {
  return add("DIRECTION('',(", whole(d.x * 1e15), ".E-15,", whole(d.y * 1e15), ".E-15,",
             whole(d.z * 1e15), ".E-15));\n");
}

EntityId EntityWriter::placement(const Vec3d& origin, const Vec3d& z, const Vec3d& x) {
  const EntityId at = point(origin), axis = direction(z), reference = direction(x);
  return add("AXIS2_PLACEMENT_3D('',#", at, ",#", axis, ",#", reference, ");\n");
}

EntityId EntityWriter::edge(EntityId from, EntityId to, EntityId curve) {
  return add("EDGE_CURVE('',#", from, ",#", to, ",#", curve, ",.T.);\n");
}

EntityId EntityWriter::use(EntityId edge, bool reversed) {
  return add("ORIENTED_EDGE('',*,*,#", edge, reversed ? ",.F.);\n" : ",.T.);\n");
}

void EntityWriter::spline_curve(const std::vector<int>& poles, EntityId first_point) {
  add("B_SPLINE_CURVE_WITH_KNOTS('',3,");
  list(poles, [&](int pole) { return first_point + pole; });
  print(out_, ",.UNSPECIFIED.,.F.,.F.,");
  for (const bool multiplicities : {true, false}) knots(int(poles.size()) - 3, multiplicities);
  print(out_, ".UNSPECIFIED.);\n");
}

void EntityWriter::spline_surface(const FaceSet::Face& face, EntityId first_point) {
  add("B_SPLINE_SURFACE_WITH_KNOTS('',3,3,(");
  std::vector<int> rows(face.segments_v + 3);
  std::iota(rows.begin(), rows.end(), 0);
  for (int i = 0; i < face.segments_u + 3; ++i) {
    print(out_, "\n");
    list(rows, [&](int j) { return first_point + face.poles[j * (face.segments_u + 3) + i]; });
    print(out_, ",");
  }
  out_.back() = ')';
  print(out_, ",\n.UNSPECIFIED.,.F.,.F.,.F.,");
  for (const bool multiplicities : {true, false}) {
    knots(face.segments_u, multiplicities);
    knots(face.segments_v, multiplicities);
  }
  print(out_, ".UNSPECIFIED.);\n");
}

// Of the uses from `first_use` up to `end`. The face's surface has just been written.
EntityId EntityWriter::loop(EntityId first_use, EntityId end) {
  std::vector<EntityId> uses(end - first_use);
  std::iota(uses.begin(), uses.end(), first_use);
  const EntityId surface = add("EDGE_LOOP('',") - 1;
  list(uses, itself);
  print(out_, ");\n");
  next_ = surface + kIdsPerFace;
  return surface;
}

std::vector<EntityId> EntityWriter::junction(const FaceSet& set, const kernels::Placement& place,
                                             const std::vector<EndCircle>& circles,
                                             const std::vector<RimIds*>& rims) {
  const EntityId first_point = next_;
  for (const Vec3d& p : set.points) point(place.origin + p * place.scale);
  const EntityId first_vertex = next_;
  for (const int p : set.vertices) add("VERTEX_POINT('',#", first_point + p, ");\n");
  const EntityId first_circle = next_ + kIdsPerPlacement;
  for (const EndCircle& circle : circles) {
    const EntityId axes = placement(circle.centre, -circle.frame.axis, circle.frame.u);
    add("CIRCLE('',#", axes, ",");
    length(circle.radius);
    print(out_, ");\n");
  }
  const EntityId first_edge = next_ + 1;
  for (const FaceSet::Edge& e : set.edges) {
    if (e.circle < 0) {
      spline_curve(e.poles, first_point);
    } else {
      ++next_;
    }
    edge(first_vertex + e.from, first_vertex + e.to,
         e.circle < 0 ? next_ - 1 : first_circle + EntityId(kIdsPerCircle) * e.circle);
  }
  for (std::size_t c = 0; c < rims.size(); ++c) {
    *rims[c] = {
        first_vertex + set.edges[set.rims[c][0]].from, circles[c].point(circles[c].frame.u), {}};
    for (const int e : set.rims[c]) rims[c]->edges.push_back(first_edge + 2L * e);
  }
  std::vector<EntityId> faces;
  for (const FaceSet::Face& face : set.faces) {
    const EntityId first_use = next_;
    for (const int e : face.loop) use(first_edge + 2L * edge_of(e), is_reversed(e));
    const EntityId end = next_;
    if (face.segments_u > 0) {
      spline_surface(face, first_point);
    } else {
      add("PLANE('',#", first_circle - 1, ");\n");
    }
    faces.push_back(loop(first_use, end));
  }
  return faces;
}

EntityId EntityWriter::strut(const EndCircle& from, const EndCircle& to, const RimIds& a,
                             const RimIds& b) {
  const EntityId start = point(a.seam), way = direction(lamella::direction(b.seam - a.seam));
  const EntityId vector = add("VECTOR('',#", way, ",1.);\n");
  const EntityId line = add("LINE('',#", start, ",#", vector, ");\n");
  const EntityId seam = edge(a.vertex, b.vertex, line), first_use = next_;
  for (const RimIds* rim : {&a, &b}) {
    for (auto e = rim->edges.rbegin(); e != rim->edges.rend(); ++e) use(*e, true);
    use(seam, rim == &b);
  }
  const EntityId end = next_;
  const EndCircle& narrow = from.slope >= 0 ? from : to;
  const bool is_cone = std::abs(to.radius - from.radius) > kLeastTaper * narrow.radius;
  const EntityId axes = placement(narrow.centre, narrow.frame.axis, narrow.frame.u);
  if (is_cone) {
    add("CONICAL_SURFACE('',#", axes, ",");
  } else {
    add("CYLINDRICAL_SURFACE('',#", axes, ",");
  }
  length(narrow.radius);
  if (is_cone) print(out_, ",", whole(std::atan(narrow.slope) * 1e18), ".E-18");
  print(out_, ");\n");
  return loop(first_use, end);
}

void EntityWriter::finish_face(EntityId face, bool reversed) {
  const auto& sense = reversed ? ",.F.);\n" : ",.T.);\n";
  print(out_, "#", face + 2, "=FACE_OUTER_BOUND('',#", face + 1, sense);
  print(out_, "#", face + 3, "=ADVANCED_FACE('',(#", face + 2, "),#", face, sense);
}

EntityId EntityWriter::shell(const std::vector<EntityId>& faces) {
  const EntityId id = add("CLOSED_SHELL('',");
  list(faces, [](EntityId face) { return face + 3; });
  print(out_, ");\n");
  return id;
}

EntityId EntityWriter::solid(EntityId outer, const std::vector<EntityId>& voids) {
  if (voids.empty()) return add("MANIFOLD_SOLID_BREP('',#", outer, ");\n");
  std::vector<EntityId> inward;
  inward.reserve(voids.size());
  for (const EntityId shell : voids)
    inward.push_back(add("ORIENTED_CLOSED_SHELL('',*,#", shell, ",.F.);\n"));
  const EntityId id = add("BREP_WITH_VOIDS('',#", outer, ",");
  list(inward, itself);
  print(out_, ");\n");
  return id;
}

void EntityWriter::ending(const std::vector<EntityId>& solids) {
  std::vector<EntityId> items{placement({0, 0, 0}, {0, 0, 1}, {1, 0, 0})};
  items.insert(items.end(), solids.begin(), solids.end());
  const EntityId shape = add("ADVANCED_BREP_SHAPE_REPRESENTATION('lattice',");
  list(items, itself);
  print(out_, ",#14);\n");
  add("SHAPE_DEFINITION_REPRESENTATION(#8,#", shape, ");\nENDSEC;\nEND-ISO-10303-21;\n");
}

}  // namespace lamella
