// The films that occur more than once in a lattice, each kept from when it is first built.
#pragma once

#include <mutex>
#include <unordered_map>

#include "meshing/piece.hpp"

namespace lamella {

// Leaves those that occur more than once, in order.
void keep_repeated(std::vector<std::uint64_t>& hashes);

// Any thread may use it, but not during `reset`.
class FilmCache {
 public:
  // Takes the hash of every film's key. It keeps films until they fill `room` bytes.
  void reset(std::vector<std::uint64_t> hashes, std::uint64_t room);

  bool repeats(std::uint64_t hash) const {
    return std::binary_search(repeated_.begin(), repeated_.end(), hash);
  }
  // The hash that all copies of this film have, or 0 if the lattice has no other.
  std::uint64_t shared_hash(const LocalPiece& film) const;

  std::shared_ptr<LocalPiece> find(const FilmKey& key, std::uint64_t hash) const;
  void add(const std::shared_ptr<LocalPiece>& film);

 private:
  std::vector<std::uint64_t> repeated_;
  mutable std::mutex mutex_;
  std::unordered_map<std::uint64_t, std::shared_ptr<LocalPiece>> films_;
  std::int64_t room_ = 0;
};

}  // namespace lamella
