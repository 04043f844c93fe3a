// The Boolean way to a lattice: `occ-fuse graph.csv out.step`, or out.stl at a chord error of 1 %.
#include <BRepAlgoAPI_Fuse.hxx>
#include <BRepMesh_IncrementalMesh.hxx>
#include <BRepPrimAPI_MakeCylinder.hxx>
#include <BRepPrimAPI_MakeSphere.hxx>
#include <STEPControl_Writer.hxx>
#include <StlAPI_Writer.hxx>

#include "lamella/io.hpp"

int main(int count, char** words) {
  if (count != 3) return 2;
  const lamella::Lattice lattice = lamella::read_lattice(words[1]);
  const double radius = lattice.struts[0].radius_a;
  const auto at = [&](std::size_t n) {
    return gp_Pnt(lattice.nodes[n][0], lattice.nodes[n][1], lattice.nodes[n][2]);
  };
  TopTools_ListOfShape rods, balls;
  for (const lamella::Strut& s : lattice.struts)
    rods.Append(BRepPrimAPI_MakeCylinder(gp_Ax2(at(s.a), gp_Vec(at(s.a), at(s.b))), radius,
                                         at(s.a).Distance(at(s.b)))
                    .Shape());
  // Slightly larger balls spare the fuse its hardest case, tangency along a circle.
  for (std::size_t n = 0; n < lattice.nodes.size(); ++n)
    balls.Append(BRepPrimAPI_MakeSphere(at(n), 1.05 * radius).Shape());
  BRepAlgoAPI_Fuse fuse;
  fuse.SetArguments(rods);
  fuse.SetTools(balls);
  fuse.SetRunParallel(true);
  fuse.Build();
  if (fuse.HasErrors()) return 1;
  if (std::string(words[2]).find(".step") != std::string::npos) {
    STEPControl_Writer writer;
    writer.Transfer(fuse.Shape(), STEPControl_AsIs);
    return writer.Write(words[2]) == IFSelect_RetDone ? 0 : 1;
  }
  const BRepMesh_IncrementalMesh mesh(fuse.Shape(), 0.01 * radius, false, 1, true);
  StlAPI_Writer writer;
  writer.ASCIIMode() = false;
  return writer.Write(fuse.Shape(), words[2]) ? 0 : 1;
}
