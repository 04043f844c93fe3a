// Finds the pairs of control faces that have no corner in common, and whose balls meet.
#pragma once

#include "buffer.hpp"
#include "geometry/basics.hpp"

namespace lamella {

struct FaceBall {
  Vec3f centre;
  float reach;
  std::int32_t corners[3];
  std::int32_t number;  // The caller's.
};

using FacePairs = Buffer<std::array<std::int32_t, 2>>;

// The balls are sorted into bins, which are short along x. So those near a point are a few runs.
// Large balls would make every search wide, so they search the small ones and then go on alone.
class NearFaces {
 public:
  // These use up their lists. The first gives each pair once.
  void find_within(std::vector<FaceBall>& faces, FacePairs& pairs);
  void find_between(std::vector<FaceBall>& some, std::vector<FaceBall>& others, FacePairs& pairs);

 private:
  // Takes the small balls out of the list.
  void bin_small(std::vector<FaceBall>& faces);
  Vec3<int> bin_of(const Vec3f& p) const;
  // Among those from place `least` on.
  void search(const FaceBall& face, int least, FacePairs& pairs) const;

  Vec3f lower_{}, per_bin_{}, last_bin_{};
  float most_reach_ = 0;
  Vec3<int> bins_{};
  std::vector<std::int32_t> first_, bin_;
  std::vector<FaceBall> small_;
  // By place.
  Buffer<float> values_[4];
  Buffer<std::int32_t> corners_[3], numbers_;
};

}  // namespace lamella
