// One mesh file from several ranks. Each spools its shares, and copies them into place at the end.
#pragma once

#include <deque>

#include "pipeline/mesh_output.hpp"

namespace lamella {

// A rank cannot know its vertices' ids before all have counted theirs. So each share is written
// with ids of its own, which are translated on the way into the file.
class SharedFileOutput final : public MeshOutput {
 public:
  // The format is STL or PLY.
  SharedFileOutput(BuildRun& run, const std::string& path, const WriteOptions& write)
      : MeshOutput(run, nullptr, path, write), team_(*write.team) {}

  void begin_pass(PieceRange own, TilePass* tiles) override;
  bool go_on(const CircleMap& circles) override;

 private:
  struct CircleId {
    std::uint64_t circle, id;  // Of its first vertex.
  };
  struct SeamId {
    std::uint64_t key, id;
  };
  // A share's ids start with the circles that it borrows from earlier shares for its spans, and
  // the vertices of their seams.
  struct Share {
    Share(PieceRange own, const std::string& path, const MeshFormat& format)
        : pieces(own), spool(path, format, true) {}

    PieceRange pieces;
    MeshFile spool;
    std::vector<CircleId> borrowed;
    std::vector<CircleId>
        lent;  // Its own circles that later shares borrow, counted from its own first.
    std::vector<SeamId> borrowed_seams, lent_seams;
    std::uint64_t first_own = 0, own_count = 0;
    std::uint64_t first_in_file = 0;
  };

  void open_file() override { shares_.clear(); }
  MeshFile& file() override { return shares_.back().spool; }
  void settle_ids() override;
  void commit_file(const Report& report) override;

  void close_share();
  void number_across_ranks();
  std::function<std::uint64_t(std::uint64_t)> ids_in_file(const Share& share) const;
  void copy_into_file(const Share& share, int stream, std::uint64_t offset);

  Team& team_;
  FlatMap<std::uint64_t> seam_ids_;  // In the file, of those that were lent.
  std::deque<Share> shares_;         // One for each pass, and one for what follows.
};

}  // namespace lamella
