// Sorts the faces of a STEP file into closed shells, and those into solids with their voids.
#pragma once

#include "pipeline/circle_map.hpp"
#include "step/entities.hpp"

namespace lamella {

class Shells {
 public:
  explicit Shells(std::size_t circles) : component_of_(circles) {}

  // Only a fused junction's faces can close around a void.
  void add_junction(const FaceSet& set, const kernels::Placement& placement,
                    const std::vector<std::uint32_t>& circles, const std::vector<EntityId>& faces,
                    bool may_be_hollow);
  void add_strut(std::uint32_t span, EntityId face);
  void renumber(const CircleMap& circles) { circles.apply(component_of_); }

  // Finishes every face and ends the file. `flush` is called whenever much text has gathered.
  void write(EntityWriter& writer, const std::function<void()>& flush) const;

 private:
  // Faces of one junction that are connected.
  struct Component {
    std::vector<EntityId> faces;
    std::uint32_t junction;
    double volume;  // Rough, with its circles closed by discs.
    Box box;
  };

  std::vector<Component> components_;
  std::vector<std::uint32_t> component_of_;  // By circle.
  std::uint32_t junction_count_ = 0;
};

}  // namespace lamella
