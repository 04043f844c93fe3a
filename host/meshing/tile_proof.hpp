// Finds where the refined surface of a tile crosses itself or that of another tile.
//
// Two control faces with a common corner are proven as face_bounds.hpp says, and any other two by a
// plane between them. The triangles of the faces that are left in doubt get the exact test, with
// their coordinates as they will be written.
#pragma once

#include "meshing/context.hpp"
#include "meshing/near_faces.hpp"

namespace lamella {

// The places that it gives are in the grid of the tiles' junction. It holds scratch memory.
class TileProver {
 public:
  // Sets the tile's doubtful faces, which do not depend on where it is placed.
  void find_doubtful(LocalPiece& tile);
  // Tests those. The faces at the seam's vertices are tested with the other tiles.
  std::vector<Vec3d> test_alone(const BuildContext& context, const PlacedPiece& tile);
  // The faces at a vertex of the seam are tested if all their tiles are given.
  std::vector<Vec3d> test_against(const BuildContext& context, const PlacedPiece& tile,
                                  const std::vector<const PlacedPiece*>& others);

 private:
  // A face of one of the pieces in the test.
  struct Source {
    std::int32_t piece, face;
  };
  struct Piece {
    const PlacedPiece* placed;
    const LocalPiece* local;
    Vec3f offset;  // From the first piece's origin to its own.
  };
  struct Star {
    std::uint64_t unmatched = 0;  // Sums to zero on a closed fan.
    int turns = 0;
  };

  bool are_apart(const Source& a, const Source& b) const;
  void gather(int piece, const std::vector<Boxf>& boxes);
  void add_to_stars(int piece, const FaceBound& face, FaceBall& ball);
  std::vector<Vec3d> test_exactly(const BuildContext& context);
  template <class T>
  std::vector<Vec3d> test_as(const BuildContext& context);

  NearFaces near_;
  std::vector<Piece> pieces_;
  std::vector<FaceBall> balls_[2];
  std::vector<Source> sources_, doubtful_;
  std::vector<Boxf> near_boxes_;
  FacePairs pairs_;
  std::vector<Star> stars_;
  FlatMap<std::int32_t> seam_;  // By position: the star.
};

}  // namespace lamella
