#include "cad.hpp"

#include <BRepAdaptor_Surface.hxx>
#include <BRepAlgoAPI_Cut.hxx>
#include <BRepAlgoAPI_Fuse.hxx>
#include <BRepCheck_Analyzer.hxx>
#include <BRepGProp.hxx>
#include <BRepPrimAPI_MakeBox.hxx>
#include <BRep_Tool.hxx>
#include <GProp_GProps.hxx>
#include <Geom2d_Curve.hxx>
#include <Interface_Static.hxx>
#include <STEPControl_Reader.hxx>
#include <TopExp.hxx>
#include <TopExp_Explorer.hxx>
#include <TopoDS.hxx>

namespace lamella::test {
namespace {

int count(const TopoDS_Shape& shape, TopAbs_ShapeEnum kind) {
  TopTools_IndexedMapOfShape found;
  TopExp::MapShapes(shape, kind, found);
  return found.Extent();
}

TopoDS_Shape box(const Point& a, const Point& b) {
  return BRepPrimAPI_MakeBox(gp_Pnt(a[0], a[1], a[2]), gp_Pnt(b[0], b[1], b[2])).Shape();
}

gp_Vec normal_at(const TopoDS_Edge& edge, const TopoDS_Face& face, double share) {
  double first = 0, last = 0;
  const auto curve = BRep_Tool::CurveOnSurface(edge, face, first, last);
  const gp_Pnt2d place = curve->Value(first + share * (last - first));
  gp_Pnt p;
  gp_Vec along_u, along_v;
  BRepAdaptor_Surface(face, false).D1(place.X(), place.Y(), p, along_u, along_v);
  return along_u.Crossed(along_v).Normalized();
}

}  // namespace

CadShape::CadShape(const TopoDS_Shape& shape) : shape_(std::make_shared<TopoDS_Shape>(shape)) {}

CadShape::CadShape(const std::string& path) {
  ::setenv("CSF_LamellaDefaults", LAMELLA_CASES "/../step", 1);
  STEPControl_Reader reader;
  Interface_Static::SetCVal("read.step.resource.name", "Lamella");
  Interface_Static::SetCVal("read.step.sequence", "NoHealing");
  if (reader.ReadFile(path.c_str()) != IFSelect_RetDone || reader.TransferRoots() == 0)
    throw InputError("Open CASCADE cannot read " + path);
  shape_ = std::make_shared<TopoDS_Shape>(reader.OneShape());
}

bool CadShape::is_valid() const { return BRepCheck_Analyzer(*shape_).IsValid(); }
int CadShape::solids() const { return count(*shape_, TopAbs_SOLID); }
int CadShape::shells() const { return count(*shape_, TopAbs_SHELL); }
int CadShape::faces() const { return count(*shape_, TopAbs_FACE); }

int CadShape::analytic_faces() const {
  int found = 0;
  for (TopExp_Explorer face(*shape_, TopAbs_FACE); face.More(); face.Next()) {
    const GeomAbs_SurfaceType type =
        BRepAdaptor_Surface(TopoDS::Face(face.Current()), false).GetType();
    found += type == GeomAbs_Cylinder || type == GeomAbs_Cone;
  }
  return found;
}

double CadShape::volume() const {
  GProp_GProps properties;
  BRepGProp::VolumeProperties(*shape_, properties);
  return properties.Mass();
}

double CadShape::largest_tolerance() const { return BRep_Tool::MaxTolerance(*shape_, TopAbs_EDGE); }

double CadShape::sharpest_edge() const {
  TopTools_IndexedDataMapOfShapeListOfShape faces;
  TopExp::MapShapesAndAncestors(*shape_, TopAbs_EDGE, TopAbs_FACE, faces);
  double most = 0;
  for (int k = 1; k <= faces.Extent(); ++k) {
    for (int step = 0; step <= 22; ++step) {
      const auto on = [&](const TopoDS_Shape& face) {
        return normal_at(TopoDS::Edge(faces.FindKey(k)), TopoDS::Face(face), step / 22.0);
      };
      most = std::max(most, on(faces(k).First()).Angle(on(faces(k).Last())) * 180 / M_PI);
    }
  }
  return most;
}

std::vector<Point> CadShape::surface_points() const {
  std::vector<Point> points;
  for (TopExp_Explorer face(*shape_, TopAbs_FACE); face.More(); face.Next()) {
    const BRepAdaptor_Surface surface(TopoDS::Face(face.Current()));
    const double reach = count(face.Current(), TopAbs_EDGE) == 3 ? 0.5 : 1;
    for (int k = 0; k < 64; ++k) {
      const double u = reach * (k % 8) / 7.0, v = reach * (k - k % 8) / 56.0;
      const gp_Pnt p =
          surface.Value(surface.FirstUParameter() * (1 - u) + surface.LastUParameter() * u,
                        surface.FirstVParameter() * (1 - v) + surface.LastVParameter() * v);
      points.push_back({p.X(), p.Y(), p.Z()});
    }
  }
  return points;
}

CadShape CadShape::cut_by_box(const Point& lower, const Point& upper) const {
  return CadShape(BRepAlgoAPI_Cut(*shape_, box(lower, upper)).Shape());
}

CadShape CadShape::fused_with_box(const Point& lower, const Point& upper) const {
  return CadShape(BRepAlgoAPI_Fuse(*shape_, box(lower, upper)).Shape());
}

}  // namespace lamella::test
